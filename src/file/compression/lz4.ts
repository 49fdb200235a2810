import { limitExceeded } from '../../support/limits.js';
import { BlockCursor } from './block-bytes.js';
import { library, optionalPeer, reportCorruption, type FileCodec } from './file-codec.js';

interface Lz4Reader {
  decompressBlock(
    from: Uint8Array,
    to: Uint8Array,
    start: number,
    size: number,
    at: number,
  ): number;
}

interface Lz4Writer {
  /** Writes the size prefix too. */
  compress(data: Uint8Array): Promise<Uint8Array>;
}

// @ts-expect-error The package has no types.
const loadReader = library<Lz4Reader>('lz4js', () => import('lz4js'));
const loadWriter = optionalPeer<Lz4Writer>('lz4', 'lz4-napi');

const PREFIX_SIZE = 4;
const SHORTEST_MATCH = 4;

/** As fastavro writes it: the size in four little-endian bytes, then a raw LZ4 block. */
export const lz4: FileCodec = {
  name: 'lz4',
  decompress: reportCorruption('lz4', async (block, maxSize) => {
    const declared = new BlockCursor(block).littleEndian(PREFIX_SIZE);
    const sequences = block.subarray(PREFIX_SIZE);
    const size = measureSequences(sequences, 0);
    if (size !== declared) throw new Error(`it declares ${declared} bytes but holds ${size}`);
    return expandLz4Block(sequences, maxSize, undefined, size);
  }),
  compress: async (block) => (await loadWriter()).compress(block),
};

/** A raw block, whose matches may reach back into `history`. */
export async function expandLz4Block(
  block: Uint8Array,
  maxSize: number,
  history: Uint8Array = new Uint8Array(0),
  size = measureSequences(block, history.length),
): Promise<Uint8Array> {
  if (size > maxSize) throw limitExceeded('blockSize', maxSize);
  const data = new Uint8Array(history.length + size);
  data.set(history);
  (await loadReader()).decompressBlock(block, data, 0, block.length, history.length);
  return data.subarray(history.length);
}

/** The size that a block expands to. lz4js checks nothing, so every bound is checked here. */
function measureSequences(block: Uint8Array, reach: number): number {
  const cursor = new BlockCursor(block);
  for (let size = 0; ;) {
    const token = cursor.byte();
    const literals = readLength(cursor, token >> 4);
    cursor.skip(literals);
    size += literals;
    if (cursor.atEnd) return size;
    const distance = cursor.littleEndian(2);
    if (distance === 0 || distance > reach + size) throw new Error('a match lies outside the data');
    size += readLength(cursor, token & 0x0f) + SHORTEST_MATCH;
  }
}

/** A length of 15 goes on in further bytes, up to the first that is not 255. */
function readLength(cursor: BlockCursor, nibble: number): number {
  if (nibble < 15) return nibble;
  for (let length = nibble; ;) {
    const byte = cursor.byte();
    length += byte;
    if (byte < 255) return length;
  }
}
