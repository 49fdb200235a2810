import { BlockCursor } from './block-bytes.js';

/** What the framing of one Zstandard frame (RFC 8878) tells without decompressing it. */
export interface ZstandardFrame {
  readonly bytes: Uint8Array;
  /** The frame without its header and checksum. */
  readonly blocks: Uint8Array;
  /** How far back a match may reach. */
  readonly windowSize: number;
  /** Bounds on the uncompressed size. They are equal if the header declares it. */
  readonly leastSize: number;
  readonly mostSize: number;
  /** The low 32 bits of the content's XXH64, if the writer added them. */
  readonly checksum: number | undefined;
}

/** One block of a frame. */
export interface ZstandardBlock {
  readonly content: Uint8Array;
  /** The uncompressed size, which a compressed block does not declare. */
  readonly size: number | undefined;
}

export const FRAME_MAGIC = 0xfd2fb528;
/** The lowest four bits of a skippable frame's magic number are free. */
export const SKIPPABLE_MAGIC = 0x184d2a5;
const LARGEST_BLOCK = 128 * 1024;
const [RUN_BLOCK, COMPRESSED_BLOCK] = [1, 2];
const [SINGLE_SEGMENT_FLAG, RESERVED_FLAG, CHECKSUM_FLAG] = [0x20, 0x08, 0x04];
const DICTIONARY_ID_WIDTHS = [0, 1, 2, 4];

/** The frames that hold data, of which there may be any number. Throws if one is cut short. */
export function* readFrames(data: Uint8Array): Generator<ZstandardFrame> {
  const cursor = new BlockCursor(data);
  do {
    const start = cursor.position;
    const magic = cursor.littleEndian(4);
    if (magic === FRAME_MAGIC) yield readFrame(data, start, cursor);
    else if (magic >>> 4 === SKIPPABLE_MAGIC) cursor.skip(cursor.littleEndian(4));
    else throw new Error('a frame has no magic number');
  } while (!cursor.atEnd);
}

/** The blocks from the cursor to the end of their frame. */
export function* readBlocks(cursor: BlockCursor): Generator<ZstandardBlock> {
  for (let isLast = false; !isLast;) {
    const header = readBlockHeader(cursor);
    isLast = header.isLast;
    yield { content: cursor.take(header.storedSize), size: header.size };
  }
}

export function readBlockHeader(
  cursor: BlockCursor,
): Pick<ZstandardBlock, 'size'> & { storedSize: number; isLast: boolean } {
  const header = cursor.littleEndian(3);
  const type = (header >> 1) & 3;
  const size = header >> 3;
  if (type > COMPRESSED_BLOCK || size > LARGEST_BLOCK) throw new Error('invalid block header');
  return {
    size: type === COMPRESSED_BLOCK ? undefined : size,
    storedSize: type === RUN_BLOCK ? 1 : size,
    isLast: (header & 1) === 1,
  };
}

function readFrame(data: Uint8Array, start: number, cursor: BlockCursor): ZstandardFrame {
  const { windowSize, declaredSize, hasChecksum } = readFrameHeader(cursor);
  const blocksStart = cursor.position;
  let leastSize = 0;
  let mostSize = 0;
  for (const { size } of readBlocks(cursor)) {
    leastSize += size ?? 0;
    mostSize += size ?? Math.min(windowSize, LARGEST_BLOCK);
  }
  if (declaredSize !== undefined) {
    if (declaredSize < leastSize || declaredSize > mostSize) {
      throw new Error(`a frame does not hold the ${declaredSize} bytes that it declares`);
    }
    leastSize = mostSize = declaredSize;
  }
  const blocks = data.subarray(blocksStart, cursor.position);
  const checksum = hasChecksum ? cursor.littleEndian(4) : undefined;
  const bytes = data.subarray(start, cursor.position);
  return { bytes, blocks, windowSize, leastSize, mostSize, checksum };
}

interface FrameHeader {
  windowSize: number;
  declaredSize: number | undefined;
  hasChecksum: boolean;
}

export function readFrameHeader(cursor: BlockCursor): FrameHeader {
  const flags = cursor.byte();
  if (flags & RESERVED_FLAG) throw new Error('invalid frame header');
  const isSingleSegment = (flags & SINGLE_SEGMENT_FLAG) !== 0;
  const windowSize = isSingleSegment ? undefined : decodeWindowSize(cursor.byte());
  if (cursor.littleEndian(DICTIONARY_ID_WIDTHS[flags & 3]) !== 0) {
    throw new Error('a frame needs a dictionary');
  }
  const sizeWidth = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const size = cursor.littleEndian(sizeWidth) + (sizeWidth === 2 ? 256 : 0);
  return {
    windowSize: windowSize ?? size,
    declaredSize: sizeWidth === 0 ? undefined : size,
    hasChecksum: (flags & CHECKSUM_FLAG) !== 0,
  };
}

function decodeWindowSize(descriptor: number): number {
  return 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
}
