import { builtInLogicalType } from '../logical/built-in.js';
import { TEMPORAL_CLASSES } from '../logical/temporal.js';
import type { EnumSchema, NamedSchema, RecordSchema, Schema } from '../schema/model.js';
import { UniqueNames } from '../schema/names.js';
import { typesUsedBy } from './named-types.js';
import { identifierParts, isIdentifier } from './syntax/text.js';

/** What a module may need from `avroclass`, in the order that it lists them. */
const IMPORTS = ['Avro', 'Field', 'LogicalType', 'PreciseDate', 'Record', 't', 'Union'] as const;
const TYPE_IMPORTS = ['Duration', 'PreciseDate'] as const;

/** The choices that affect the types of properties. */
export interface Representation {
  /** `either` is what plain values have. */
  readonly longs: 'bigint' | 'number' | 'either';
  readonly enums: 'enum' | 'union';
  readonly temporal: boolean;
}

/** What a module's declarations know of each other while they are written, from the first to the last. */
export class Scope {
  /** Whether any property's type names a class that is declared further down. */
  usesForward = false;
  /** By full name, the type of what may be written as a plain record, where that is not its own. */
  readonly inputNames = new Map<string, string>();
  private readonly names: ReadonlyMap<string, string>;
  private readonly identifiers: UniqueNames;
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
    const identifiers = (this.identifiers = moduleNames(representation.temporal));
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

  /** The name of the constant that holds the type's schema. */
  constantOf(schema: NamedSchema): string {
    return (
      this.builders.get(schema.fullName) ?? this.identifiers.take(`${this.nameOf(schema)}Schema`)
    );
  }

  nameInput(schema: RecordSchema): void {
    this.inputNames.set(schema.fullName, this.identifiers.take(`${this.nameOf(schema)}Input`));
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

  /** The class of `Temporal` that holds the type's values, if one does. */
  temporalClassOf(schema: Schema): string | undefined {
    const name = TEMPORAL_CLASSES[builtInLogicalType(schema)?.family ?? ''];
    return this.representation.temporal && name ? `Temporal.${name}` : undefined;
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

/**
 * What the module imports, and the globals that it or a compiler's helpers use or that nobody would
 * want hidden. Keywords need no place here, since every type's name starts with a capital.
 */
const RESERVED = new Set(
  `Avro Duration Field Forward LogicalType PreciseDate Record Union
  Array BigInt Boolean Buffer Date Error Function Infinity JSON Map Math NaN Number Object Promise
  Proxy ReferenceError Reflect RegExp Set String Symbol TypeError Uint8Array WeakMap WeakSet`.split(
    /\s+/,
  ),
);

/** Every object has these already, so no field can be held in one. */
const INHERITED = new Set(
  `constructor hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf
  __proto__ __defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__`.split(/\s+/),
);

/** The names at the top of a module, before any type has one. */
function moduleNames(usesTemporal: boolean): UniqueNames {
  return new UniqueNames('', usesTemporal ? [...RESERVED, 'Temporal'] : RESERVED);
}

/** An identifier for each full name. Types that would share one are all told apart by namespace. */
function nameTypes(types: readonly NamedSchema[], taken: UniqueNames): Map<string, string> {
  const names = new Map<string, string>();
  let unnamed = types.toSorted((a, b) => (a.fullName < b.fullName ? -1 : 1));
  for (let depth = 0; unnamed.length > 0; depth++) {
    const wishes = unnamed.map((type) => withNamespace(type, depth));
    const counts = new Map<string, number>();
    for (const wish of wishes) counts.set(wish, (counts.get(wish) ?? 0) + 1);
    unnamed = unnamed.filter((type, index) => {
      const wish = wishes[index];
      const isContested = counts.get(wish)! > 1 || taken.has(wish);
      if (isContested && depth < namespaceParts(type).length) return true;
      names.set(type.fullName, taken.take(RESERVED.has(wish) ? `Avro${wish}` : wish));
      return false;
    });
  }
  return names;
}

/** The property for each field. It has the field's own name wherever a class allows that. */
function propertyNames({ fields }: RecordSchema): string[] {
  const isUsable = (name: string): boolean => isIdentifier(name) && !INHERITED.has(name);
  const taken = new Set(fields.map(({ name }) => name));
  return fields.map(({ name }) => {
    if (isUsable(name)) return name;
    const [first = 'field', ...rest] = identifierParts(name);
    let property = first + rest.map(capitalise).join('');
    if (!isIdentifier(property)) property = `_${property}`;
    while (taken.has(property) || !isUsable(property)) property += '_';
    taken.add(property);
    return property;
  });
}

function namespaceParts({ namespace }: NamedSchema): string[] {
  return namespace?.split('.') ?? [];
}

/** The type's name after the last `depth` parts of its namespace. */
function withNamespace(type: NamedSchema, depth: number): string {
  const parts = depth === 0 ? [] : namespaceParts(type).slice(-depth);
  const name = [...parts, type.name].map(pascalCase).join('');
  return /^\p{L}/u.test(name) ? name : `Avro${name}`;
}

function pascalCase(name: string): string {
  if (/^[A-Z]\w*$/.test(name)) return name;
  return identifierParts(name.replace(/[_$]/g, ' ')).map(capitalise).join('');
}

function capitalise(word: string): string {
  const capital = word[0].toUpperCase();
  return (isIdentifier(capital) ? capital : word[0]) + word.slice(1);
}
