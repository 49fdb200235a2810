import type { EnumSchema, NamedSchema, RecordSchema } from '../schema/model.js';
import { moduleNames, nameTypes, propertyNames } from './identifiers.js';
import { typesUsedBy } from './named-types.js';

/** What a module may need from `avroclass`, in the order that it lists them. */
const IMPORTS = ['Field', 'LogicalType', 'PreciseDate', 'Record', 't', 'Union'] as const;
const TYPE_IMPORTS = ['Duration', 'PreciseDate'] as const;

/** The choices that affect the types of properties. */
export interface Representation {
  readonly longs: 'bigint' | 'number';
  readonly enums: 'enum' | 'union';
}

/** What a module's declarations know of each other while they are written, from the first to the last. */
export class Scope {
  /** Whether any property's type names a class that is declared further down. */
  usesForward = false;
  private readonly names: ReadonlyMap<string, string>;
  private readonly builders = new Map<string, string>();
  private readonly properties = new Map<string, readonly string[]>();
  private readonly usedInNamespace = new Set<string>();
  private readonly declared = new Set<string>();
  private readonly values = new Set<string>();
  private readonly types = new Set<string>();

  constructor(
    types: readonly NamedSchema[],
    readonly representation: Representation,
  ) {
    const identifiers = moduleNames();
    this.names = nameTypes(types, identifiers);
    for (const type of types) {
      if (type.type === 'enum') {
        this.builders.set(type.fullName, identifiers.take(`${this.nameOf(type)}Schema`));
      }
      if (type.type === 'record') this.properties.set(type.fullName, propertyNames(type));
      if (type.namespace === undefined) continue;
      for (const { fullName } of typesUsedBy(type)) this.usedInNamespace.add(fullName);
    }
  }

  nameOf({ fullName }: NamedSchema): string {
    return this.names.get(fullName)!;
  }

  /** What a decorator is given for the type. For an enum, that is a constant beside it. */
  builderOf(schema: NamedSchema): string {
    return this.builders.get(schema.fullName) ?? this.nameOf(schema);
  }

  propertiesOf({ fullName }: RecordSchema): readonly string[] {
    return this.properties.get(fullName)!;
  }

  /** The namespace to state. A type with none must say so if it would otherwise take another's. */
  namespaceOf({ namespace, fullName }: NamedSchema): string | undefined {
    return namespace ?? (this.usedInNamespace.has(fullName) ? '' : undefined);
  }

  /** A TypeScript enum cannot have a member that looks like a number or is named `__proto__`. */
  isTypeScriptEnum({ symbols }: EnumSchema): boolean {
    const canBeMember = (symbol: string): boolean =>
      symbol !== '__proto__' && String(Number(symbol)) !== symbol;
    return this.representation.enums === 'enum' && symbols.length > 0 && symbols.every(canBeMember);
  }

  isDeclared({ fullName }: NamedSchema): boolean {
    return this.declared.has(fullName);
  }

  markDeclared({ fullName }: NamedSchema): void {
    this.declared.add(fullName);
  }

  /** Imports a value, and returns its name. */
  use(name: (typeof IMPORTS)[number]): string {
    this.values.add(name);
    return name;
  }

  /** Imports a type, and returns its name. */
  useType(name: (typeof TYPE_IMPORTS)[number]): string {
    this.types.add(name);
    return name;
  }

  imports(): string[] {
    const types = TYPE_IMPORTS.filter((name) => this.types.has(name) && !this.values.has(name));
    return [
      ...IMPORTS.filter((name) => this.values.has(name)),
      ...types.map((name) => `type ${name}`),
    ];
  }
}
