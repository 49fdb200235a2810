import type { FieldOptions } from './field-options.js';
import type { Flat } from './schema-types.js';
import type { FieldType, ValueOf, Writable, WrittenOf } from './types.js';

// How the compiler works out the values of `t.record`.

/** A field of `t.record`: a type, or a type with options. */
export type RecordField = FieldType | ({ type: FieldType } & Omit<FieldOptions, 'computed'>);

type TypeOf<Field> = Field extends FieldType ? Field : Field extends { type: infer S } ? S : never;
type NullOf<Field> = Field extends { nullable: true } ? null : never;
type IsOptional = { optional: true; nullable?: false };
type MayBeAbsent =
  { default: unknown } | { defaultJson: unknown } | { nullable: true } | IsOptional;

/** Makes the keys of the fields that match `Absent` optional. */
type WithOptional<Fields, Values extends { [Key in keyof Fields]: unknown }, Absent> = Flat<
  { -readonly [Key in keyof Fields as Fields[Key] extends Absent ? never : Key]: Values[Key] } & {
    -readonly [Key in keyof Fields as Fields[Key] extends Absent ? Key : never]?: Values[Key];
  }
>;

export type RecordValue<Fields> = WithOptional<
  Fields,
  { [Key in keyof Fields]: ValueOf<TypeOf<Fields[Key]>> | NullOf<Fields[Key]> },
  IsOptional
>;

export type RecordInput<Fields> = WithOptional<
  Fields,
  { [Key in keyof Fields]: WrittenOf<TypeOf<Fields[Key]>> | NullOf<Fields[Key]> },
  MayBeAbsent
>;

/** Holds each default to its field's type. */
export type WithValidDefaults<Fields> = {
  [Key in keyof Fields]: Fields[Key] extends { default: unknown }
    ? { default: Writable<WrittenOf<TypeOf<Fields[Key]>>> | NullOf<Fields[Key]> }
    : unknown;
};
