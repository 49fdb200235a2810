import { concatBytes, copyOf } from '../../binary/bytes.js';
import { memo } from '../../support/caches.js';
import { loadZlib } from './file-codec.js';

/** The CRC-32 of zlib, gzip and xz. */
export async function crc32(bytes: Uint8Array): Promise<number> {
  // Node has its own from 20.15 on.
  return (await loadZlib())?.crc32?.(bytes) ?? crcByTable(bytes, 0xedb88320);
}

/** Castagnoli's CRC-32, which Snappy's frames use. */
export function crc32c(bytes: Uint8Array): number {
  return crcByTable(bytes, 0x82f63b78);
}

const tables = new Map<number, Int32Array>();

function crcByTable(bytes: Uint8Array, polynomial: number): number {
  const remainders = memo(tables, polynomial, () =>
    Int32Array.from({ length: 256 }, (_, remainder) => {
      for (let bit = 0; bit < 8; bit++) {
        remainder = (remainder >>> 1) ^ (remainder & 1 ? polynomial : 0);
      }
      return remainder;
    }),
  );
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) {
    crc = remainders[(crc ^ bytes[index]) & 0xff] ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}

/** Both sizes of xxHash take their input in stripes of four words, and the rest at the end. */
abstract class StripedHash {
  protected size = 0;
  private tail: Uint8Array = new Uint8Array(0);

  constructor(private readonly stripeSize: number) {}

  add(piece: Uint8Array): this {
    const bytes = this.tail.length > 0 ? concatBytes([this.tail, piece]) : piece;
    const end = bytes.length - (bytes.length % this.stripeSize);
    this.addStripes(viewOf(bytes.subarray(0, end)));
    this.tail = copyOf(bytes.subarray(end));
    this.size += piece.length;
    return this;
  }

  protected get rest(): DataView {
    return viewOf(this.tail);
  }

  protected abstract addStripes(view: DataView): void;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const PRIMES_32 = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];

/** XXH32 with a seed of zero: the checksum of LZ4 frames. */
export class Xxhash32 extends StripedHash {
  private readonly lanes = Int32Array.of(
    PRIMES_32[0] + PRIMES_32[1],
    PRIMES_32[1],
    0,
    -PRIMES_32[0],
  );

  constructor() {
    super(16);
  }

  digest(): number {
    const { lanes, rest, size } = this;
    const [first, second, third, fourth, fifth] = PRIMES_32;
    const sum = lanes.reduce((total, lane, i) => total + rotate32(lane, LANE_ROTATIONS[i]), 0);
    let hash = (size >= 16 ? sum : fifth) + size;
    let offset = 0;
    for (; offset + 4 <= rest.byteLength; offset += 4) {
      hash = Math.imul(rotate32(hash + Math.imul(rest.getInt32(offset, true), third), 17), fourth);
    }
    for (; offset < rest.byteLength; offset++) {
      hash = Math.imul(rotate32(hash + Math.imul(rest.getUint8(offset), fifth), 11), first);
    }
    hash = Math.imul(hash ^ (hash >>> 15), second);
    hash = Math.imul(hash ^ (hash >>> 13), third);
    return (hash ^ (hash >>> 16)) >>> 0;
  }

  protected addStripes(view: DataView): void {
    const { lanes } = this;
    for (let offset = 0; offset < view.byteLength; offset += 4) {
      const lane = (offset >>> 2) & 3;
      const sum = lanes[lane] + Math.imul(view.getInt32(offset, true), PRIMES_32[1]);
      lanes[lane] = Math.imul(rotate32(sum, 13), PRIMES_32[0]);
    }
  }
}

function rotate32(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const LANE_ROTATIONS = [1, 7, 12, 18];

/** XXH64 with a seed of zero: the checksum of Zstandard frames, which fzstd does not verify. */
export class Xxhash64 extends StripedHash {
  private readonly lanes = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);

  constructor() {
    super(32);
  }

  digest(): bigint {
    const { rest, size } = this;
    let hash = wrap((size >= 32 ? this.mergedLanes() : PRIME_5) + BigInt(size));
    let offset = 0;
    for (; offset + 8 <= rest.byteLength; offset += 8) {
      const word = round(0n, rest.getBigUint64(offset, true));
      hash = wrap(rotate(hash ^ word, 27n) * PRIME_1 + PRIME_4);
    }
    for (; offset + 4 <= rest.byteLength; offset += 4) {
      const word = BigInt(rest.getUint32(offset, true));
      hash = wrap(rotate(hash ^ wrap(word * PRIME_1), 23n) * PRIME_2 + PRIME_3);
    }
    for (; offset < rest.byteLength; offset++) {
      hash = wrap(rotate(hash ^ wrap(BigInt(rest.getUint8(offset)) * PRIME_5), 11n) * PRIME_1);
    }
    hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
    hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
    return hash ^ (hash >> 32n);
  }

  protected addStripes(view: DataView): void {
    const { lanes } = this;
    for (let offset = 0; offset < view.byteLength; offset += 8) {
      const lane = (offset >>> 3) & 3;
      lanes[lane] = round(lanes[lane], view.getBigUint64(offset, true));
    }
  }

  private mergedLanes(): bigint {
    const { lanes } = this;
    const sum = lanes.reduce(
      (total, lane, i) => total + rotate(lane, BigInt(LANE_ROTATIONS[i])),
      0n,
    );
    return lanes.reduce((hash, lane) => wrap((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), sum);
  }
}

function round(lane: bigint, input: bigint): bigint {
  return wrap(rotate(wrap(lane + input * PRIME_2), 31n) * PRIME_1);
}

function rotate(value: bigint, bits: bigint): bigint {
  return wrap(value << bits) | (value >> (64n - bits));
}

function wrap(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}
