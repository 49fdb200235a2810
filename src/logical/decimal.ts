import { readBytes, readSmallInteger } from '../binary/input.js';
import type { Schema } from '../schema/model.js';
import { AvroError, locate, mismatch, show } from '../support/errors.js';
import { bigDecimal } from './big-decimal.js';
import {
  bytesToDigits,
  DECIMAL_TEXT,
  digitsToBytes,
  formatDecimal,
  formatSmallDecimal,
  MAX_DECIMAL_DIGITS,
  parseDecimal,
  tooManyDigits,
} from './decimal-digits.js';
import { isString, type BuiltInLogicalType, type Conversion } from './logical-type.js';

interface Format {
  precision: number;
  scale: number;
  /** Undefined for bytes. */
  size: number | undefined;
}

function formatOf(schema: Schema): Format {
  const { precision, scale = 0 } = schema.props as Partial<Format>;
  return { precision: precision!, scale, size: schema.type === 'fixed' ? schema.size : undefined };
}

function problem(schema: Schema): string | undefined {
  if (schema.type !== 'bytes' && schema.type !== 'fixed') {
    return `it annotates bytes or fixed, not ${schema.type}`;
  }
  const { precision, scale, size } = formatOf(schema);
  if (!Number.isInteger(precision) || precision < 1) {
    return `precision must be a whole number of 1 or more, got ${show(precision)}`;
  }
  if (!Number.isInteger(scale) || scale < 0 || scale > precision) {
    return `scale must be a whole number from 0 to the precision, got ${show(scale)}`;
  }
  const capacity = size === undefined ? Infinity : Math.floor((8 * size - 1) * Math.log10(2));
  return precision > capacity ? `${size} bytes hold only ${capacity} digits` : undefined;
}

function conversion(schema: Schema): Conversion {
  const { precision, scale, size } = formatOf(schema);
  const fromRaw = (raw: unknown): string => formatDecimal(bytesToDigits(raw as Uint8Array, scale));
  return {
    expected: DECIMAL_TEXT,
    accepts: isString,
    toRaw(value) {
      const { negative, digits, scale: given } = parseDecimal(value);
      const length = digits ? digits.length + scale - given : 0;
      if (given > scale && /[^0]/.test(digits.slice(Math.max(0, length)))) {
        throw mismatch(`at most ${scale} digits after the point`, value);
      }
      if (length > precision) {
        throw mismatch(`at most ${precision - scale} digits before the point`, value);
      }
      if (length > MAX_DECIMAL_DIGITS) throw tooManyDigits();
      const scaled = given === scale ? digits : digits.slice(0, length).padEnd(length, '0');
      return digitsToBytes({ negative, digits: scaled, scale }, size);
    },
    fromRaw,
    read(input) {
      const { cursor: offset } = input;
      const integer = readSmallInteger(input);
      if (integer !== undefined) return formatSmallDecimal(integer, scale);
      const bytes = readBytes(input);
      try {
        return fromRaw(bytes);
      } catch (error) {
        throw locate(error, 'INVALID_DATA', { offset });
      }
    },
  };
}

/** Converts between decimals of any two formats, by way of their text. */
export function decimalAdapter(
  writer: Schema,
  reader: Schema,
): ((raw: unknown) => unknown) | undefined {
  const [from, to] = [formatOf(writer), formatOf(reader)];
  const sameBytes =
    writer.logicalType === reader.logicalType && from.scale === to.scale && from.size === to.size;
  if (sameBytes && !(from.precision > to.precision)) return undefined;
  const [source, target] = [writer, reader].map((schema) =>
    schema.logicalType === 'decimal' ? conversion(schema) : bigDecimal.conversion(schema),
  );
  return (raw) => {
    const text = source.fromRaw(raw);
    try {
      return target.toRaw(text);
    } catch (error) {
      throw new AvroError('INCOMPATIBLE_SCHEMA', (error as AvroError).reason);
    }
  };
}

/** A number with a fixed scale, as text. */
export const decimal: BuiltInLogicalType = {
  name: 'decimal',
  underlying: 'bytes',
  family: 'decimal',
  problem,
  conversion,
  adapter: decimalAdapter,
};
