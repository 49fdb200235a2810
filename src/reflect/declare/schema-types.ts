import type { PreciseDate } from '../../logical/precise-date.js';
import type { LogicalValues, PrimitiveValues } from './types.js';

// How the compiler works out the plain values of a schema literal. Whatever is no literal is unknown.

/** The values that a schema is read as or, with `Writing`, what may be written as it. */
export type SchemaValue<Schema, Writing extends boolean = false> = Value<
  Schema,
  '',
  { [Each in Definitions<Schema, ''> as Each['name']]: Each },
  Writing
>;

/** `Space` is the enclosing namespace, and `Named` has each definition by its full name. */
type Value<S, Space extends string, Named, Writing> = S extends string
  ? ByName<S, Space, Named, Writing>
  : S extends readonly unknown[]
    ? Value<S[number], Space, Named, Writing>
    : S extends { type: 'record' | 'error'; fields: readonly (infer Field)[] }
      ? RecordValue<Field, SpaceOf<S, Space>, Named, Writing>
      : S extends { type: 'enum'; symbols: readonly (infer Symbol)[] }
        ? Symbol
        : S extends { type: 'array'; items: infer Items }
          ? Value<Items, Space, Named, Writing>[]
          : S extends { type: 'map'; values: infer Values }
            ? { [key: string]: Value<Values, Space, Named, Writing> }
            : S extends { type: infer Inner }
              ? Annotated<
                  S,
                  Inner extends 'fixed'
                    ? PrimitiveValues['bytes']
                    : Value<Inner, Space, Named, Writing>,
                  Writing
                >
              : unknown;

type ByName<Name extends string, Space extends string, Named, Writing> = Name extends 'long'
  ? number | bigint
  : Name extends Exclude<keyof PrimitiveValues, 'bigint'>
    ? PrimitiveValues[Name]
    : string extends Name | keyof Named
      ? unknown
      : Defined<
          Named,
          FullName<Name, Space> extends keyof Named ? FullName<Name, Space> : Name,
          Writing
        >;

type Defined<Named, Name, Writing> = Name extends keyof Named
  ? Named[Name] extends { schema: infer S; space: infer Space extends string }
    ? Value<S, Space, Named, Writing>
    : unknown
  : unknown;

type RecordValue<Field, Space extends string, Named, Writing> =
  string extends NameOf<Field>
    ? unknown
    : [Writing, MayBeAbsent<Field>] extends [false, unknown] | [true, never]
      ? { [F in Field as NameOf<F>]: FieldValue<F, Space, Named, Writing> }
      : Flat<
          {
            [F in Field as NameOf<Exclude<F, MayBeAbsent<F>>>]: FieldValue<F, Space, Named, true>;
          } & {
            [F in Field as NameOf<MayBeAbsent<F>>]?: FieldValue<F, Space, Named, true>;
          }
        >;

/** The fields that have a default, or may be null. */
type MayBeAbsent<Field> = Field extends { default: unknown }
  ? Field
  : Field extends { type: readonly (infer Branch)[] } | { type: infer Branch }
    ? [Extract<Branch, 'null' | { type: 'null' }>] extends [never]
      ? never
      : Field
    : never;

type FieldValue<Field, Space extends string, Named, Writing> = Field extends { type: infer S }
  ? Value<S, Space, Named, Writing>
  : unknown;

/** An intersection as one object type, which is what an editor then shows. */
export type Flat<T> = { [Key in keyof T]: T[Key] } & {};

/** A logical type that is unknown, or on the wrong type, leaves the underlying values. */
type Annotated<S, Underlying, Writing> = S extends { logicalType: infer Name }
  ? string extends Name
    ? unknown
    : S extends ValidLogicalType
      ? [Writing, LogicalValues[S['logicalType']]] extends [true, PreciseDate]
        ? Date
        : [Writing, S['logicalType']] extends [true, 'date']
          ? Date | string
          : LogicalValues[S['logicalType']]
      : Underlying
  : Underlying;

type Unit = 'millis' | 'micros' | 'nanos';

type ValidLogicalType =
  | { type: 'bytes' | 'fixed'; logicalType: 'decimal'; precision: number }
  | { type: 'bytes'; logicalType: 'big-decimal' }
  | { type: 'string'; logicalType: 'uuid' }
  | { type: 'fixed'; logicalType: 'uuid'; size: 16 }
  | { type: 'fixed'; logicalType: 'duration'; size: 12 }
  | { type: 'int'; logicalType: 'date' | 'time-millis' }
  | { type: 'long'; logicalType: 'time-micros' | `${'' | 'local-'}timestamp-${Unit}` };

/** Every named type in a schema, as a union. */
type Definitions<S, Space extends string> = S extends readonly unknown[]
  ? Definitions<S[number], Space>
  : S extends { type: 'record' | 'error'; fields: readonly (infer Field)[] }
    ? | Definition<S, Space>
      | Definitions<Field extends { type: infer T } ? T : never, SpaceOf<S, Space>>
    : S extends { type: 'enum' | 'fixed' }
      ? Definition<S, Space>
      : S extends { items: infer Inner } | { values: infer Inner }
        ? Definitions<Inner, Space>
        : never;

interface Definition<S, Space extends string> {
  name: FullName<NameOf<S>, SpaceOf<S, Space>>;
  schema: S;
  space: Space;
}

type NameOf<S> = S extends { name: infer Name extends string } ? Name : never;

type FullName<Name extends string, Space extends string> = string extends Name | Space
  ? string
  : Name extends `${string}.${string}`
    ? Name
    : Space extends ''
      ? Name
      : `${Space}.${Name}`;

/** The namespace of a named type: from its name, its own attribute, or what encloses it. */
type SpaceOf<S, Enclosing extends string> =
  NameOf<S> extends `${string}.${string}`
    ? BeforeLastDot<NameOf<S>>
    : S extends { namespace: infer Own extends string }
      ? Own
      : Enclosing;

type BeforeLastDot<Name> = Name extends `${infer First}.${infer Rest}`
  ? Rest extends `${string}.${string}`
    ? `${First}.${BeforeLastDot<Rest>}`
    : First
  : never;
