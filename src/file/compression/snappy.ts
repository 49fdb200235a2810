import type * as Snappy from '@stablelib/snappy';
import { AvroError } from '../../support/errors.js';
import { limitExceeded } from '../../support/limits.js';
import { BlockCursor } from './block-bytes.js';
import { crc32 } from './checksums.js';
import { library, reportCorruption, type FileCodec } from './file-codec.js';

const loadSnappy = library<typeof Snappy>('@stablelib/snappy', () => import('@stablelib/snappy'));

const CRC_SIZE = 4;
/** At best, three bytes stand for a copy of 64. */
const LARGEST_RATIO = 64 / 3;

/** A raw Snappy block, then the big-endian CRC-32 of the uncompressed bytes. */
export const snappy: FileCodec = {
  name: 'snappy',
  decompress: reportCorruption('snappy', async (block, maxSize) => {
    const data = await expandSnappyBlock(block.subarray(0, -CRC_SIZE), maxSize).catch(
      async (error: unknown) => {
        if (!(await expandWithoutChecksum(block, maxSize))) throw error;
        throw new Error('it has no checksum, which `avroclass repair` adds');
      },
    );
    if ((await crc32(data)) !== trailerOf(block).getUint32(0)) {
      throw new Error('its CRC-32 does not match');
    }
    return data;
  }),
  async compress(block) {
    const { compress, maxCompressedLength } = await loadSnappy();
    const room = new Uint8Array(maxCompressedLength(block.length) + CRC_SIZE);
    const result = room.subarray(0, compress(block, room).length + CRC_SIZE);
    trailerOf(result).setUint32(0, await crc32(block));
    return result;
  },
};

/**
 * The content of a block that has no CRC-32, as old versions of Ruby's library wrote them, or else
 * undefined. Snappy data must end where its declared size is reached, so no sound block passes for one.
 */
export async function expandWithoutChecksum(
  block: Uint8Array,
  maxSize: number,
): Promise<Uint8Array | undefined> {
  return expandSnappyBlock(block, maxSize).catch((error: unknown) => {
    if (error instanceof AvroError) throw error;
    return undefined;
  });
}

export async function expandSnappyBlock(body: Uint8Array, maxSize: number): Promise<Uint8Array> {
  const size = new BlockCursor(body).varint(5);
  if (size > body.length * LARGEST_RATIO) throw new Error(`it cannot hold ${size} bytes`);
  if (size > maxSize) throw limitExceeded('blockSize', maxSize);
  return (await loadSnappy()).decompress(body);
}

function trailerOf(block: Uint8Array): DataView {
  return new DataView(block.buffer, block.byteOffset + block.length - CRC_SIZE, CRC_SIZE);
}
