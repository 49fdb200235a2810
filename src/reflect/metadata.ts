import 'reflect-metadata';
import type { BinaryDecoder } from '../binary/decoder.js';
import type { BinaryEncoder } from '../binary/encoder.js';
import type { Access, AnyClass } from '../datum/shape.js';
import { AvroError } from '../errors.js';
import type { Json } from '../schema/json.js';
import type { FieldOrder, Schema } from '../schema/model.js';
import type { NamedOptions, PropsOption } from './builders.js';
import type { Type } from './types.js';

/** The options of `@Record`. */
export interface RecordOptions<T = object> extends NamedOptions {
  /** The class's name by default. Give one if a minifier may rename the class. */
  name?: string;
  /** Declares an `error` rather than a `record`. */
  error?: boolean;
  /**
   * Makes an instance while decoding. With no parameter, the fields are then assigned to it. With
   * one, it is given their values by property, and nothing is assigned.
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the class's own properties
  create?: (values: any) => T;
  /** A schema that someone else owns, which is written in place of the derived one. */
  schema?: Schema | string | object;
  /** Reads an instance itself. Needs `write`. */
  read?: (decoder: BinaryDecoder) => T;
  /** Writes an instance itself, exactly as the schema describes. Needs `read`. */
  write?: (value: T, encoder: BinaryEncoder) => void;
}

/** The options of `@Field`. */
export interface FieldOptions<T = unknown> extends PropsOption {
  /** The property's name by default. */
  name?: string;
  doc?: string;
  /** A value of the property's type, for data that lacks the field. */
  default?: T;
  /** In place of `default`: the default exactly as the schema's JSON spells it. */
  defaultJson?: Json;
  /** Earlier names. */
  aliases?: readonly string[];
  order?: FieldOrder;
  /** Adds a null branch, which is read as undefined. */
  optional?: boolean;
  /** Adds a null branch, which is read as null. */
  nullable?: boolean;
  /** A getter that is written, and never assigned when reading. */
  computed?: boolean;
  /** Leaves a union's branches in their listed order, rather than putting the default's first. */
  keepOrder?: boolean;
}

/** What one decorator says about a property. */
export interface MemberDeclaration {
  readonly property: string;
  /** When the decorator's expression was evaluated, which is source order in every dialect. */
  readonly sequence: number;
  /** Standard decorators are applied to accessors before fields, whatever their order. */
  readonly appliedEarly?: boolean;
  /** Boxed, because a circular import can make the type itself undefined. */
  readonly type?: { readonly spec: unknown };
  readonly options?: FieldOptions;
  readonly embedded?: { readonly prefix: string };
  readonly ignored?: boolean;
  readonly access?: Access | undefined;
  /** A misuse, reported once the class's name is known. */
  readonly problem?: string | undefined;
}

/** What decorators say about a class itself. */
export interface ClassDeclaration {
  record?: RecordOptions;
  /** The types that the class stands for. */
  union?: Type;
  /** The type that a registered value object is stored as. */
  value?: Type;
}

// Registered symbols, so that the ESM and CommonJS builds see the same classes.
const CLASS_KEY = Symbol.for('avroclass.class');
const MEMBERS_KEY = Symbol.for('avroclass.members');

// Code from tsc gives standard decorators no metadata without this symbol, which Node 20 to 24 lack.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** The classes that a schema has as records. It would not see a union that is declared afterwards. */
export const derivedRecords = new WeakSet<AnyClass>();

export function declareClass(type: AnyClass, declaration: ClassDeclaration): void {
  if (declaration.union && derivedRecords.has(type)) {
    const reason = 'a schema has used it already; declare its union before any is derived';
    throw new AvroError('INVALID_CLASS', reason, { path: type.name });
  }
  Reflect.defineMetadata(CLASS_KEY, { ...classDeclaration(type), ...declaration }, type);
}

/** What is declared on this very class, not on its ancestors. */
export function classDeclaration(type: AnyClass): ClassDeclaration {
  return (Reflect.getOwnMetadata(CLASS_KEY, type) as ClassDeclaration | undefined) ?? {};
}

/** `owner` is the class, or for a standard decorator, which cannot see it, its metadata object. */
export function declareMember(owner: object, declaration: MemberDeclaration): void {
  if (!Reflect.hasOwnMetadata(MEMBERS_KEY, owner)) Reflect.defineMetadata(MEMBERS_KEY, [], owner);
  declaredOn(owner).push(declaration);
}

/** What is declared on the properties of this very class, in source order. */
export function memberDeclarations(
  type: AnyClass,
  metadata = ownMetadata(type),
): MemberDeclaration[] {
  const all = [...(metadata ? declaredOn(metadata) : []), ...declaredOn(type)];
  const early = all.filter(({ appliedEarly }) => appliedEarly);
  const merged: MemberDeclaration[] = [];
  for (const declaration of all.filter(({ appliedEarly }) => !appliedEarly)) {
    while (early.length > 0 && early[0].sequence < declaration.sequence) {
      merged.push(early.shift()!);
    }
    merged.push(declaration);
  }
  return [...merged, ...early];
}

/** The class and its ancestors, the furthest first. */
export function lineage(type: AnyClass): AnyClass[] {
  const parent: unknown = Object.getPrototypeOf(type);
  const isClass =
    typeof parent === 'function' && parent !== Object && parent.prototype !== undefined;
  return isClass ? [...lineage(parent as AnyClass), type] : [type];
}

/** The type that a compiler with `emitDecoratorMetadata` recorded for a property. */
export function designType(type: AnyClass, property: string): unknown {
  return Reflect.getMetadata('design:type', type.prototype as object, property);
}

function declaredOn(owner: object): MemberDeclaration[] {
  return (Reflect.getOwnMetadata(MEMBERS_KEY, owner) as MemberDeclaration[] | undefined) ?? [];
}

function ownMetadata(type: AnyClass): object | undefined {
  return Object.getOwnPropertyDescriptor(type, METADATA)?.value as object | undefined;
}
