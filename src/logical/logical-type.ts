import type { Input } from '../binary/input.js';
import type { Schema } from '../schema/model.js';

/** Turns the values that users hold into those of the underlying Avro type, and back. */
export interface Conversion {
  /** What users should pass, for messages: `a Date`. */
  readonly expected: string;
  /** Whether the value is of the right kind at all. `toRaw` may still refuse it. */
  readonly accepts: (value: unknown) => boolean;
  readonly toRaw: (value: unknown) => unknown;
  readonly fromRaw: (raw: unknown) => unknown;
  /** The same as reading the raw value and converting it, but faster. */
  readonly read?: ((input: Input) => unknown) | undefined;
}

/** A logical type of the specification. */
export interface BuiltInLogicalType {
  readonly name: string;
  /** The underlying type that a class gets unless it names another. */
  readonly underlying: unknown;
  /** What `as` may ask for, besides the underlying values. */
  readonly representations?: readonly string[];
  /** Logical types of one family mean the same thing, so their values can be converted. */
  readonly family: string;
  /** Why the schema cannot carry this logical type, if it cannot. */
  problem(schema: Schema): string | undefined;
  conversion(schema: Schema, as?: string): Conversion;
  /** Converts raw values within the family, exactly or by throwing. Undefined if they are the same. */
  adapter?(writer: Schema, reader: Schema): ((raw: unknown) => unknown) | undefined;
  /** The plain JSON of a raw value, where that is not the converted value itself. */
  toPlainJson?(raw: unknown): string;
  /** The raw value of plain JSON, where `toRaw` does not take it. */
  fromPlainJson?(json: unknown): unknown;
}

/** A `problem` for a logical type that annotates just one primitive. */
export function annotates(type: string): (schema: Schema) => string | undefined {
  return (schema) =>
    schema.type === type ? undefined : `it annotates ${type}, not ${schema.type}`;
}

export function isString(value: unknown): value is string {
  return typeof value === 'string';
}
