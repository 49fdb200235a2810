import { concatBytes, startsWith } from '../../binary/bytes.js';
import { BinaryDecoder } from '../../binary/decoder.js';
import { untilAborted } from '../../support/abort.js';
import { AvroError, invalidArgument } from '../../support/errors.js';
import type { ByteSource } from '../io/byte-source.js';

/** Reads start small, since often only the header is wanted, and double up to the largest. */
const FIRST_READ_SIZE = 16 * 1024;
const LARGEST_READ_SIZE = 1024 * 1024;

const NO_BYTES = new Uint8Array(0);

/** Reads a source piece by piece, holding only what has not been used yet. */
export class Cursor {
  /** The offset of the next byte. */
  position = 0;
  /** The bytes from `position` on, as they arrived. */
  private chunks: Uint8Array[] = [];
  private buffered = 0;
  private readSize = FIRST_READ_SIZE;

  constructor(
    readonly source: ByteSource,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** The next `length` bytes, or fewer at the end, without moving past them. */
  async peek(length: number): Promise<Uint8Array> {
    while (this.buffered < length && (await this.fetch(length - this.buffered)));
    const { chunks } = this;
    if (chunks.length > 1 && chunks[0].length < length) {
      // Only what was asked for is joined; the rest of the last chunk stays where it is.
      let count = 0;
      let joined = 0;
      while (count < chunks.length && joined < length) joined += chunks[count++].length;
      const last = chunks[count - 1];
      const cut = last.length - Math.max(0, joined - length);
      const head = concatBytes([...chunks.slice(0, count - 1), last.subarray(0, cut)]);
      this.chunks = [head, last.subarray(cut), ...chunks.slice(count)];
    }
    return (this.chunks[0] ?? NO_BYTES).subarray(0, length);
  }

  /** The next `length` bytes. Fewer is an error. */
  async take(length: number): Promise<Uint8Array> {
    const { size = Infinity } = this.source;
    const bytes = this.position + length > size ? NO_BYTES : await this.peek(length);
    if (bytes.length < length) throw new AvroError('TRUNCATED', 'the file is cut short');
    this.drop(length);
    return bytes;
  }

  async isAtEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0;
  }

  /** An unsigned number of `width` bytes, the lowest first. */
  async takeLittleEndian(width: number): Promise<number> {
    return (await this.take(width)).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  /** All that is left, as it arrives. */
  async *rest(): AsyncGenerator<Uint8Array, void> {
    while (!(await this.isAtEnd())) yield await this.take(this.chunks[0].length);
  }

  /** The next long, which is a length or a count. */
  async takeSize(): Promise<number> {
    // Asking for no more than the long has keeps a live stream from waiting for its next block.
    let bytes = await this.peek(Math.max(1, Math.min(10, this.buffered)));
    for (
      let length = bytes.length + 1;
      length <= 10 && bytes.every((byte) => byte >= 0x80);
      length++
    ) {
      bytes = await this.peek(length);
    }
    if (bytes.length < 10 && bytes.every((byte) => byte >= 0x80)) {
      throw new AvroError('TRUNCATED', 'the file is cut short');
    }
    const decoder = new BinaryDecoder(bytes);
    const size = Number(decoder.readLong());
    this.drop(decoder.position);
    return size;
  }

  /** Moves to an offset. A stream can only go forward. */
  async moveTo(position: number): Promise<void> {
    if (
      this.source.size !== undefined &&
      (position < this.position || position > this.position + this.buffered)
    ) {
      this.chunks = [];
      this.buffered = 0;
      this.position = position;
      return;
    }
    if (position < this.position) {
      throw invalidArgument(
        'a stream cannot go back, and can be read only once; to read again, open a path, bytes or a Blob',
      );
    }
    do this.drop(Math.min(this.buffered, position - this.position));
    while (this.position < position && (await this.fetch(0)));
  }

  /** Moves past the next occurrence of `marker` that starts before `limit`, if there is one. */
  async movePast(marker: Uint8Array, limit = Infinity): Promise<boolean> {
    while (this.position < limit) {
      const bytes = await this.peek(FIRST_READ_SIZE);
      for (
        let index = bytes.indexOf(marker[0]);
        index >= 0;
        index = bytes.indexOf(marker[0], index + 1)
      ) {
        if (!startsWith(bytes, marker, index)) continue;
        this.drop(index + marker.length);
        return true;
      }
      if (bytes.length < FIRST_READ_SIZE) break;
      // The marker may straddle the end of these bytes.
      this.drop(bytes.length - marker.length + 1);
    }
    return false;
  }

  private drop(length: number): void {
    this.position += length;
    this.buffered -= length;
    const { chunks } = this;
    while (chunks.length > 0 && chunks[0].length <= length) length -= chunks.shift()!.length;
    if (length > 0) chunks[0] = chunks[0].subarray(length);
  }

  private async fetch(wanted: number): Promise<boolean> {
    const reading = this.source.read(
      this.position + this.buffered,
      Math.max(wanted, this.readSize),
    );
    const chunk = await untilAborted(reading, this.signal);
    if (!chunk) return false;
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    this.readSize = Math.min(LARGEST_READ_SIZE, 2 * this.readSize);
    return true;
  }
}
