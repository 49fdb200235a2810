import 'reflect-metadata';
import type { BinaryDecoder } from '../../binary/decoder.js';
import type { BinaryEncoder } from '../../binary/encoder.js';
import type { Access } from '../../datum/plan/shape.js';
import type { Schema } from '../../schema/model.js';
import { AvroError } from '../../support/errors.js';
import { isArray, isPlainObject, isSameValue, type AnyClass } from '../../support/objects.js';
import type { NamedOptions } from './builders.js';
import type { FieldOptions } from './field-options.js';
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
const RECORD_USED_KEY = Symbol.for('avroclass.recordUsed');
const FIELDS_USED_KEY = Symbol.for('avroclass.fieldsUsed');

// Code from tsc gives standard decorators no metadata without this symbol, which Node 20 to 24 lack.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** Notes the classes that a schema has as records, and those that it took fields from. */
export function markUsed(records: Iterable<AnyClass>, withFields: Iterable<AnyClass>): void {
  for (const type of records) Reflect.defineMetadata(RECORD_USED_KEY, true, type);
  for (const owner of [...withFields].flatMap(lineage)) {
    Reflect.defineMetadata(FIELDS_USED_KEY, true, owner);
  }
}

/** Schemas and codecs are kept, so one that exists would never see a later declaration. */
function tooLate(what: string, path: string): AvroError {
  const reason = `a schema has used it already; declare ${what} before its first use`;
  return new AvroError('INVALID_CLASS', reason, { path });
}

export function declareClass(type: AnyClass, declaration: ClassDeclaration): void {
  const declared = { ...classDeclaration(type), ...declaration };
  if (Reflect.hasOwnMetadata(RECORD_USED_KEY, type)) {
    if (isRepeat(classDeclaration(type), declared)) return;
    throw tooLate(declaration.union ? 'its union' : 'all of it', type.name);
  }
  Reflect.defineMetadata(CLASS_KEY, declared, type);
}

/** A set-up function that runs twice declares the same again, with new closures for the same thunks. */
function isRepeat(earlier: unknown, later: unknown): boolean {
  if (typeof earlier === 'function' && typeof later === 'function') {
    return earlier === later || (!earlier.prototype && String(earlier) === String(later));
  }
  const isData = (value: unknown): value is object => isArray(value) || isPlainObject(value);
  if (!isData(earlier) || !isData(later)) return isSameValue(earlier, later);
  const keys = new Set([...Object.keys(earlier), ...Object.keys(later)]);
  return [...keys].every((key) => isRepeat(earlier[key as never], later[key as never]));
}

/** What is declared on this very class, not on its ancestors. */
export function classDeclaration(type: AnyClass): ClassDeclaration {
  return (Reflect.getOwnMetadata(CLASS_KEY, type) as ClassDeclaration | undefined) ?? {};
}

/** `owner` is the class, or for a standard decorator, which cannot see it, its metadata object. */
export function declareMember(owner: object, declaration: MemberDeclaration): void {
  if (Reflect.hasOwnMetadata(FIELDS_USED_KEY, owner)) {
    const { sequence } = declaration;
    const earlier = memberDeclarations(owner as AnyClass);
    if (earlier.some((one) => isRepeat({ ...one, sequence }, declaration))) return;
    throw tooLate('every field of a class', `${(owner as AnyClass).name}.${declaration.property}`);
  }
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
