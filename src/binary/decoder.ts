import { checkKeys } from '../support/arguments.js';
import { invalidArgument, show } from '../support/errors.js';
import { limitExceeded, resolveLimits, type Limits } from '../support/limits.js';
import { checkBytes, copyOf, hasNativeText, withNativeText } from './bytes.js';
import { badLength, endsEarly, invalidData, noSuchIndex, tooManyItems } from './read-errors.js';
import { readString } from './read-string.js';
import { isReplacing, type InvalidText } from './text.js';
import { joinBigInt, unzigzag } from './varint.js';

/** How a `BinaryDecoder` treats text, and what it lets input cost. */
export interface BinaryDecoderOptions {
  invalidText?: InvalidText;
  limits?: Partial<Limits>;
}

/** Up to this many bytes, a loop copies faster than `set`. */
const LONGEST_LOOP_LOAD = 16;

/**
 * Reads Avro's binary encoding. Every length and count is checked against the remaining input.
 *
 * ```ts
 * const decoder = new BinaryDecoder(bytes);
 * decoder.readLong(); // 27
 * decoder.readString(); // 'foo'
 * ```
 */
export class BinaryDecoder {
  /** @internal It may go on past `end`. */
  declare readonly bytes: Uint8Array;
  /** @internal */
  declare readonly view: DataView;
  /** @internal */
  cursor = 0;
  /** @internal */
  end = 0;
  /** @internal */
  window = '';
  /** @internal */
  windowStart = 0;
  /** @internal */
  windowEnd = 0;
  /** @internal */
  emptyItems = 0;
  /** @internal */
  emptyItemLimit: number;
  /** @internal */
  replacesInvalidText: boolean;

  constructor(bytes: Uint8Array, options?: BinaryDecoderOptions) {
    checkBytes(bytes);
    if (options !== undefined) checkKeys(options, ['invalidText', 'limits'], 'BinaryDecoder');
    this.bytes = hasNativeText ? withNativeText(bytes) : bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = bytes.length;
    this.emptyItemLimit = resolveLimits(options?.limits).emptyItems;
    this.replacesInvalidText = isReplacing(options?.invalidText);
  }

  /** The offset of the next byte to read. */
  get position(): number {
    return this.cursor;
  }

  /** The number of bytes left to read. */
  get remaining(): number {
    return this.end - this.cursor;
  }

  /** Moves to any offset in the input, and starts the count of `limits.emptyItems` again. */
  seek(position: number): void {
    if (!Number.isInteger(position) || position < 0 || position > this.end) {
      const reason = `cannot seek to ${show(position)}: the input has ${this.end} bytes`;
      throw invalidArgument(reason);
    }
    this.cursor = position;
    this.windowEnd = 0;
    this.emptyItems = 0;
  }

  /** @internal Copies `input` over this decoder's own bytes, which is faster than making a decoder. */
  load(input: Uint8Array): void {
    const { bytes } = this;
    const { length } = input;
    if (length > LONGEST_LOOP_LOAD) bytes.set(input);
    else for (let i = 0; i < length; i++) bytes[i] = input[i];
    this.end = length;
    this.cursor = 0;
    this.windowEnd = 0;
    this.emptyItems = 0;
  }

  readNull(): null {
    return null;
  }

  readBoolean(): boolean {
    const offset = this.advance(1);
    const byte = this.bytes[offset];
    if (byte > 1) throw invalidData(`expected a boolean (0 or 1), found ${byte}`, offset);
    return byte === 1;
  }

  readInt(): number {
    const { bytes, end, cursor: offset } = this;
    let bits = 0;
    for (let cursor = offset, shift = 0; cursor < end; shift += 7) {
      const byte = bytes[cursor++];
      if (shift === 28 && byte > 0x0f) throw invalidData('an int has more than 32 bits', offset);
      bits |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.cursor = cursor;
        return unzigzag(bits);
      }
    }
    throw endsEarly(offset);
  }

  /** Reads a long as a number when that is exact, else as a bigint. */
  readLong(): number | bigint {
    const { bytes, end } = this;
    let { cursor } = this;
    let bits = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      if (cursor >= end) throw endsEarly(this.cursor);
      const byte = bytes[cursor++];
      bits |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.cursor = cursor;
        return unzigzag(bits);
      }
    }
    return readRestOfLong(this, cursor, bits);
  }

  /** Reads a long as a number. One past 2^53 is an error. */
  readSafeLong(): number {
    const offset = this.cursor;
    const long = this.readLong();
    if (typeof long === 'number') return long;
    const advice = "declare the field as 'bigint', or pass longs: 'bigint' for plain values";
    throw invalidData(`the long ${long} is past 2^53, so no number holds it; ${advice}`, offset);
  }

  /** Reads a long as a bigint. */
  readBigInt(): bigint {
    return BigInt(this.readLong());
  }

  readFloat(): number {
    return this.view.getFloat32(this.advance(4), true);
  }

  readDouble(): number {
    return this.view.getFloat64(this.advance(8), true);
  }

  /** Reads bytes as a copy. */
  readBytes(): Uint8Array {
    return this.readFixed(this.readLength());
  }

  /** @internal Reads bytes as a big-endian signed integer if there are one to six, and else reads nothing. */
  readSmallInteger(): number | undefined {
    const { bytes, cursor } = this;
    const end = cursor + 1 + (bytes[cursor] >> 1);
    if (!(bytes[cursor] >= 2 && bytes[cursor] <= 12) || bytes[cursor] & 1 || end > this.end) {
      return undefined;
    }
    let integer = (bytes[cursor + 1] << 24) >> 24;
    for (let i = cursor + 2; i < end; i++) integer = integer * 0x100 + bytes[i];
    this.cursor = end;
    return integer;
  }

  /** Reads `size` bytes as a copy. */
  readFixed(size: number): Uint8Array {
    const start = this.cursor;
    this.skip(size);
    return copyOf(this.bytes, start, start + size);
  }

  readString(): string {
    return readString(this, this.cursor);
  }

  /**
   * Reads the number of items in the next block of an array or map, which is 0 at its end.
   * `itemSize` is the fewest bytes that an item can take.
   */
  readBlockCount(itemSize = 1): number {
    const { cursor } = this;
    // Nearly every count is one byte, and half of them are the 0 at the end.
    const byte = this.bytes[cursor];
    const fits = itemSize > 0 && (byte >> 1) * itemSize < this.end - cursor;
    if ((byte & 0x81) !== 0 || !fits) return this.readOtherBlockCount(itemSize);
    this.cursor = cursor + 1;
    return byte >> 1;
  }

  private readOtherBlockCount(itemSize: number): number {
    const offset = this.cursor;
    let count = this.readSize();
    if (count < 0) {
      count = -count;
      this.readLength();
    }
    if (itemSize === 0) {
      this.countEmptyItems(count, offset);
    } else if (count * itemSize > this.end - this.cursor) {
      throw tooManyItems(count, this.remaining, offset);
    }
    return count;
  }

  /** Reads every block of an array. Give an `itemSize` of 0 for items that may take no bytes. */
  readArray<T>(readItem: (decoder: this) => T, itemSize = 1): T[] {
    const items: T[] = [];
    for (let count; (count = this.readBlockCount(itemSize)) > 0;) {
      while (count-- > 0) items.push(readItem(this));
    }
    return items;
  }

  /** Reads every block of a map. */
  readMap<T>(readValue: (decoder: this) => T): Map<string, T> {
    return new Map(this.readArray(() => [this.readString(), readValue(this)] as const));
  }

  /** Moves past `size` bytes: a fixed, a boolean (1), a float (4) or a double (8). */
  skip(size: number): void {
    if (!Number.isInteger(size) || size < 0) {
      throw invalidArgument(`expected a number of bytes, got ${show(size)}`);
    }
    this.advance(size);
  }

  /** Moves past an int, a long or an enum. */
  skipLong(): void {
    this.readLong();
  }

  /** Moves past bytes or a string. */
  skipBytes(): void {
    this.advance(this.readLength());
  }

  /** Moves past an array, or a map if `skipItem` skips keys too. Blocks with a size are jumped. */
  skipBlocks(skipItem: (decoder: this) => void, itemSize = 1): void {
    for (let count; (count = this.skipToBlock(itemSize)) > 0;) while (count-- > 0) skipItem(this);
  }

  /** @internal Jumps over blocks that have a size, and reads the count of the next. */
  skipToBlock(itemSize: number): number {
    let offset = this.cursor;
    for (; this.readSize() < 0; offset = this.cursor) this.skipBytes();
    this.cursor = offset;
    return this.readBlockCount(itemSize);
  }

  /** @internal Reads the index of a union's branch or an enum's symbol. */
  readIndex(count: number, what: 'branch' | 'symbol'): number {
    const offset = this.cursor;
    const index = this.readSize();
    if (index < 0 || index >= count) throw noSuchIndex(index, count, what, offset);
    return index;
  }

  /** @internal Nothing in the input bounds values that take no bytes, so a limit does. */
  countEmptyItems(count: number, offset = this.cursor): void {
    this.emptyItems += count;
    if (this.emptyItems > this.emptyItemLimit) {
      throw limitExceeded('emptyItems', this.emptyItemLimit, offset);
    }
  }

  /** Moves past `size` bytes, and returns where they start. */
  private advance(size: number): number {
    const start = this.cursor;
    if (size > this.end - start) throw badLength(size, this.remaining, start);
    this.cursor = start + size;
    return start;
  }

  /** @internal */
  readLength(): number {
    const offset = this.cursor;
    const length = this.readSize();
    if (length < 0 || length > this.end - this.cursor) {
      throw badLength(length, this.remaining, offset);
    }
    return length;
  }

  /** A length, a count or an index is a long. */
  private readSize(): number {
    return Number(this.readLong());
  }
}

/** Reads what follows the first four bytes of a long, whose 28 bits are `low`. */
function readRestOfLong(input: BinaryDecoder, pos: number, low: number): number | bigint {
  const { bytes } = input;
  const offset = pos - 4;
  let high = 0;
  let top = 0;
  let shift = 0;
  let byte;
  do high |= ((byte = bytes[pos++]) & 0x7f) << shift;
  while (byte > 0x7f && (shift += 7) < 28);
  if (byte > 0x7f) top = (byte = bytes[pos++]) & 0x7f;
  if (byte > 0x7f) top |= bytes[pos++] << 7;
  if (pos > input.end) throw endsEarly(offset);
  if (top > 0xff) throw invalidData('a long has more than 64 bits', offset);
  input.cursor = pos;
  // Two parts of 28 bits cover every safe integer without a bigint.
  const magnitude = high * 2 ** 27 + (low >> 1) + (low & 1);
  if (top > 0 || magnitude > Number.MAX_SAFE_INTEGER) return joinBigInt(top, high, low);
  return low & 1 ? -magnitude : magnitude;
}
