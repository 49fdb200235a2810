import { isBytes, toHex } from '../../binary/bytes.js';
import { mismatch } from '../../support/errors.js';
import { isArray, isDate } from '../../support/objects.js';

/** A single value as a server would print it. */
export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (isBytes(value)) return `\\x${toHex(value)}`;
  if (isDate(value) && !Number.isNaN(value.getTime())) return value.toISOString();
  if (isArray(value)) {
    throw mismatch('a single value', value, 'it has more dimensions than its type');
  }
  throw mismatch('text, a number, a boolean, a Date or bytes', value);
}

/** Like `textOf`, for a place where every digit counts. */
export function exactTextOf(value: unknown): string {
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throw mismatch('a bigint or text', value, 'a number past 2^53 may have lost digits');
  }
  return textOf(value);
}

/** PostgreSQL's text of a value, or of an array of them. */
export function arrayTextOf(value: unknown): string {
  if (!isArray(value)) return textOf(value);
  const item = (each: unknown): string => {
    if (each === null) return 'NULL';
    return isArray(each) ? arrayTextOf(each) : `"${textOf(each).replace(/["\\]/g, '\\$&')}"`;
  };
  return `{${value.map(item).join(',')}}`;
}
