import { IS_SMALL_BUILD } from '../support/small-build.js';
import { hasNativeText, type NativeText } from './bytes.js';
import { readLength, type Input } from './input.js';
import { invalidUtf8 } from './read-errors.js';
import { decodeUtf8 } from './text.js';
import { decodeMixedUtf8, isAscii, LONGEST_OWN_UTF8 } from './utf8.js';

/**
 * ASCII strings are cut from one Latin-1 copy of this many bytes of the input, because a call into
 * the runtime costs five times as much as a cut. A string that is kept can pin that copy.
 */
const TEXT_WINDOW_SIZE = 1024;
/** Past this length, the runtime's UTF-8 decoder is faster than checking for ASCII here. It serves as a mask too. */
export const LONGEST_CUT_STRING = hasNativeText ? 255 : 31;

/** Reads the string at a position, and leaves the cursor after it. */
export function readString(input: Input, pos: number): string {
  const { bytes, view } = input;
  let start = pos + 1;
  // Nearly every length takes one byte or two.
  let bits = bytes[pos];
  if (bits >= 0x80) bits = (bits & 0x7f) | (bytes[start++] << 7);
  let end = start + (bits >> 1);
  if (bits & 0x4001 || end > input.end) {
    input.cursor = pos;
    end = readLength(input) + (start = input.cursor);
  }
  input.cursor = end;
  const length = end - start;
  let text: string | undefined;
  if (length <= LONGEST_CUT_STRING && isAscii(view, start, end)) {
    if (end > input.windowEnd) moveWindow(input, start, end);
    return input.window.substring(start - input.windowStart, end - input.windowStart);
  }
  // The runtime is faster at long text that is all ASCII, which its start suggests.
  if (
    !IS_SMALL_BUILD &&
    length <= LONGEST_OWN_UTF8 &&
    (length <= LONGEST_CUT_STRING || !isAscii(view, start, start + LONGEST_CUT_STRING))
  ) {
    text = decodeMixedUtf8(bytes, view, start, end);
  }
  return text ?? decodeUtf8(bytes, start, end, input.replacesInvalidText) ?? invalidUtf8(pos);
}

const recentKeys = /* @__PURE__ */ new Array<string>(1024).fill('');

/**
 * Reads a map's key, as the same string as last time if it is short. The same keys come in map after
 * map, and V8 must look up each new string that is used as one.
 */
export function readKey(input: Input, pos: number): string {
  const { bytes } = input;
  const start = pos + 1;
  const length = bytes[pos] >> 1;
  if (bytes[pos] & 0xc1 || start + length > input.end) return readString(input, pos);
  let hash = 0;
  for (let i = 0; i < length; i++) hash = (Math.imul(hash, 31) + bytes[start + i]) | 0;
  const slot = hash & 1023;
  let key = recentKeys[slot];
  let isSame = key.length === length;
  for (let i = 0; isSame && i < length; i++) isSame = key.charCodeAt(i) === bytes[start + i];
  if (isSame) {
    input.cursor = start + length;
  }
  // Only ASCII can be compared with its bytes.
  else if (isAscii(input.view, start, start + length)) {
    key = recentKeys[slot] = readString(input, pos);
  } else {
    key = readString(input, pos);
  }
  return key;
}

export function moveWindow(input: Input, start: number, end: number): void {
  // A large input may be one long text, so its first window is small.
  const isFirstOfMany = input.windowEnd === 0 && input.end - start > TEXT_WINDOW_SIZE;
  input.window = newWindow(input, start, end, isFirstOfMany ? 128 : TEXT_WINDOW_SIZE);
  input.windowStart = start;
  input.windowEnd = start + input.window.length;
}

/** The bytes from `start` as Latin-1, up to `end` at least. */
export function newWindow(
  input: Input,
  start: number,
  end: number,
  size = TEXT_WINDOW_SIZE,
): string {
  if (!hasNativeText) {
    return String.fromCharCode.apply(null, input.bytes.subarray(start, end) as never);
  }
  return (input.bytes as NativeText).latin1Slice(
    start,
    Math.max(end, Math.min(input.end, start + size)),
  );
}
