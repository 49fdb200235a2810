// JSON as UTF-8 bytes, for generated printers. Each function returns the position after what it wrote.

import { readLength } from '../../binary/input.js';
import type { BinaryDecoder } from '../../binary/decoder.js';
import { readString } from '../../binary/read-string.js';
import type { BinaryEncoder } from '../../binary/encoder.js';
import { encodeUtf8 } from '../../binary/text.js';

const [QUOTE, MINUS, POINT, ZERO] = [0x22, 0x2d, 0x2e, 0x30];

export function putText(output: BinaryEncoder, at: number, text: string): number {
  output.cursor = at;
  output.reserve(3 * text.length);
  return output.cursor + encodeUtf8(text, output.bytes, output.cursor);
}

/** Copies an Avro string in quotes. One that is ASCII and needs no escape never becomes a string. */
export function copyJsonString(
  output: BinaryEncoder,
  at: number,
  input: BinaryDecoder,
  pos: number,
): number {
  input.cursor = pos;
  const length = readLength(input);
  output.cursor = at;
  output.reserve(length + 2);
  const [from, to] = [input.view, output.view];
  const [start, first] = [input.cursor, output.cursor + 1];
  let special = 0;
  for (let next = 0; next < length && length >= 4; next += 4) {
    const i = Math.min(next, length - 4);
    const word = from.getInt32(start + i, true);
    // Each subtraction sets the top bit of a byte that is a control character, a quote or a backslash.
    special |=
      word |
      (word - 0x20202020) |
      ((word ^ 0x22222222) - 0x01010101) |
      ((word ^ 0x5c5c5c5c) - 0x01010101);
    to.setInt32(first + i, word, true);
  }
  for (let i = 0; i < length && length < 4; i++) {
    const byte = from.getUint8(start + i);
    special |= byte | (byte - 0x20) | ((byte ^ QUOTE) - 1) | ((byte ^ 0x5c) - 1);
    to.setUint8(first + i, byte);
  }
  if (special & 0x80808080) {
    return putText(output, first - 1, JSON.stringify(readString(input, pos)));
  }
  to.setUint8(first - 1, QUOTE);
  to.setUint8(first + length, QUOTE);
  input.cursor = start + length;
  return first + length + 1;
}

/** Writes a safe integer, with zeros before it up to `width` digits. */
export function putDigits(out: DataView, at: number, integer: number, width = 1): number {
  if (integer < 0) {
    out.setUint8(at++, MINUS);
    integer = -integer;
  }
  if (integer >= 1e9) {
    // Two halves, because dividing an int is much faster than dividing a double.
    const high = Math.floor(integer / 1e9);
    return putDigits(out, putDigits(out, at, high), integer - high * 1e9, 9);
  }
  let rest = integer | 0;
  for (let bound = 10, digits = 2; rest >= bound; bound *= 10, digits++) {
    width = Math.max(width, digits);
  }
  for (let i = at + width - 1; i >= at; i--, rest = (rest / 10) | 0) {
    out.setUint8(i, ZERO + (rest % 10));
  }
  return at + width;
}

/**
 * Writes a number that has one to six decimals and at most 15 digits, as prices and measurements
 * do. No shorter text gives the same double. For any other number it returns -1.
 */
export function putFraction(out: DataView, at: number, number: number): number {
  const magnitude = Math.abs(number);
  const millionths = Math.round(magnitude * 1e6);
  const whole = Math.floor(magnitude);
  if (magnitude >= 1e9 || millionths / 1e6 !== magnitude || whole === magnitude) return -1;
  if (number < 0) out.setUint8(at++, MINUS);
  at = putDigits(out, at, whole);
  out.setUint8(at, POINT);
  at = putDigits(out, at + 1, millionths - whole * 1e6, 6);
  while (out.getUint8(at - 1) === ZERO) at--;
  return at;
}
