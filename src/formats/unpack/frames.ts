import { crc32c, Xxhash32 } from '../../file/compression/checksums.js';
import { expandLz4Block } from '../../file/compression/lz4.js';
import { expandSnappyBlock } from '../../file/compression/snappy.js';
import { SKIPPABLE_MAGIC } from '../../file/compression/zstandard-frames.js';
import type { Cursor } from '../../file/read/cursor.js';
import { concatBytes } from '../../binary/bytes.js';
import { limitExceeded } from '../../support/limits.js';

// LZ4 and Snappy compress single blocks. These are the three ways in which files string those together.

const LZ4_MAGIC = 0x184d2204;
const [INDEPENDENT, BLOCK_CHECKSUMS, HAS_SIZE, CHECKSUM, DICTIONARY] = [0x20, 0x10, 8, 4, 1];
const STORED = 2 ** 31;
/** How far back a match may reach. */
const LZ4_WINDOW = 64 * 1024;

/** LZ4's frame format, which its command writes. */
export async function* expandLz4(
  input: Cursor,
  maxBlock: number,
): AsyncGenerator<Uint8Array, void> {
  while (!(await input.isAtEnd())) {
    const magic = await input.takeLittleEndian(4);
    if (magic === LZ4_MAGIC) yield* expandLz4Frame(input, maxBlock);
    else if (magic >>> 4 === SKIPPABLE_MAGIC) await input.take(await input.takeLittleEndian(4));
    else throw new Error('a frame has no magic number');
  }
}

async function* expandLz4Frame(input: Cursor, maxBlock: number): AsyncGenerator<Uint8Array, void> {
  const [flags] = await input.take(2);
  if (flags & DICTIONARY) throw new Error('a frame needs a dictionary');
  await input.take(flags & HAS_SIZE ? 9 : 1);
  const check = async (hash: Xxhash32): Promise<void> => {
    if ((await input.takeLittleEndian(4)) !== hash.digest()) throw mismatchedChecksum();
  };
  const hash = new Xxhash32();
  let history: Uint8Array = new Uint8Array(0);
  for (let size; (size = await input.takeLittleEndian(4)) !== 0;) {
    const block = await takeBlock(input, size % STORED, maxBlock);
    if (flags & BLOCK_CHECKSUMS) await check(new Xxhash32().add(block));
    const data = size >= STORED ? block : await expandLz4Block(block, maxBlock, history);
    if (!(flags & INDEPENDENT)) history = concatBytes([history, data]).subarray(-LZ4_WINDOW);
    if (flags & CHECKSUM) hash.add(data);
    yield data;
  }
  if (flags & CHECKSUM) await check(hash);
}

const [COMPRESSED_CHUNK, STORED_CHUNK, FIRST_SKIPPABLE_CHUNK] = [0, 1, 0x80];

/** Snappy's framing format. */
export async function* expandSnappy(
  input: Cursor,
  maxBlock: number,
): AsyncGenerator<Uint8Array, void> {
  while (!(await input.isAtEnd())) {
    const type = await input.takeLittleEndian(1);
    const size = await input.takeLittleEndian(3);
    if (type >= FIRST_SKIPPABLE_CHUNK) {
      await input.take(size);
      continue;
    }
    if (type > STORED_CHUNK || size < 4) throw new Error('a chunk is of an unknown kind');
    const masked = await input.takeLittleEndian(4);
    const chunk = await input.take(size - 4);
    const data = type === COMPRESSED_CHUNK ? await expandSnappyBlock(chunk, maxBlock) : chunk;
    const crc = crc32c(data);
    if ((((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0 !== masked) throw mismatchedChecksum();
    yield data;
  }
}

/** Hadoop's format: the length of some data, then its compressed blocks, each after its own length. */
export async function* expandHadoopBlocks(
  input: Cursor,
  maxBlock: number,
  codec: string,
): AsyncGenerator<Uint8Array, void> {
  const expand = codec === 'lz4' ? expandLz4Block : expandSnappyBlock;
  const takeLength = async (): Promise<number> =>
    (await input.take(4)).reduce((length, byte) => length * 256 + byte, 0);
  while (!(await input.isAtEnd())) {
    for (let left = await takeLength(); left !== 0;) {
      const data = await expand(await takeBlock(input, await takeLength(), maxBlock), maxBlock);
      if ((left -= data.length) < 0) throw new Error('a block is longer than it declares');
      yield data;
    }
  }
}

function takeBlock(input: Cursor, size: number, maxBlock: number): Promise<Uint8Array> {
  if (size > maxBlock) throw limitExceeded('blockSize', maxBlock);
  return input.take(size);
}

function mismatchedChecksum(): Error {
  return new Error('a checksum does not match');
}
