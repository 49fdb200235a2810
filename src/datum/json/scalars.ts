import type { BinaryEncoder } from '../../binary/encoder.js';
import { encodeLatin1 } from '../../binary/text.js';
import { listOf, mismatch, show } from '../../errors.js';
import { builtInLogicalType } from '../../logical/built-in.js';
import { isByteText, NON_FINITE_NAMES, symbolIndexes } from '../../schema/defaults.js';
import type { EnumSchema, FixedSchema, PrimitiveSchema } from '../../schema/model.js';
import { WRITE_METHODS } from '../binding.js';
import { LongNumber, type Dialect } from './dialect.js';

/** Writes the JSON of a type that holds no other values. */
export function writeScalarJson(
  schema: PrimitiveSchema | FixedSchema | EnumSchema,
  json: unknown,
  dialect: Dialect,
  output: BinaryEncoder,
): void {
  if (schema.type === 'enum') return output.writeInt(symbolIndex(schema, json));
  const value = rawValue(schema, json, dialect);
  if (schema.type === 'fixed') output.writeFixed(value as Uint8Array, schema.size);
  else output[WRITE_METHODS[schema.type]](value as never);
}

function rawValue(schema: PrimitiveSchema | FixedSchema, json: unknown, dialect: Dialect): unknown {
  const logical = dialect === 'plain' ? builtInLogicalType(schema) : undefined;
  if (logical?.family === 'decimal') {
    // The parser has kept every digit of a JSON number.
    const text =
      json instanceof LongNumber ? json.text : typeof json === 'number' ? String(json) : json;
    return logical.conversion(schema).toRaw(text);
  }
  if (logical) {
    return logical.fromPlainJson?.(json) ?? logical.conversion(schema).toRaw(numberOf(json));
  }
  switch (schema.type) {
    case 'int':
    case 'long':
      return json instanceof LongNumber ? integerOf(json) : json;
    case 'float':
    case 'double':
      if (json instanceof LongNumber && !Number.isFinite(Number(json.text))) {
        throw mismatch(schema.type, json.text, 'it is too large');
      }
      return NON_FINITE_NAMES.includes(json) || typeof json === 'bigint'
        ? Number(json)
        : numberOf(json);
    case 'bytes':
    case 'fixed':
      return dialect === 'plain' ? fromBase64(numberOf(json)) : fromByteText(numberOf(json));
    default:
      return numberOf(json);
  }
}

/** The value, with a `LongNumber` as the nearest number. */
export function numberOf(json: unknown): unknown {
  return json instanceof LongNumber ? Number(json.text) : json;
}

function integerOf({ text }: LongNumber): number | bigint {
  const digits = /^(-?\d{1,40})(?:\.0+)?$/.exec(text)?.[1];
  if (digits === undefined) throw mismatch('a whole number', text);
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits);
}

export function fromBase64(json: unknown): Uint8Array {
  if (typeof json === 'string' && json.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(json)) {
    return encodeLatin1(atob(json));
  }
  throw mismatch('bytes as base64', json);
}

function fromByteText(json: unknown): Uint8Array {
  if (!isByteText(json)) {
    throw mismatch('bytes as text with characters from U+0000 to U+00FF', json);
  }
  return encodeLatin1(json);
}

function symbolIndex(schema: EnumSchema, json: unknown): number {
  const index = symbolIndexes(schema).get(json);
  if (index === undefined) {
    throw mismatch(`${schema.fullName} (${listOf(schema.symbols.map(show))})`, numberOf(json));
  }
  return index;
}
