import { equalBytes } from '../binary/bytes.js';
import { AvroError } from '../errors.js';
import { BlockDecoder, type ReadRecord } from './block-decoder.js';
import { SECOND_HEADER, takeBlock, type FileBlock } from './blocks.js';
import { SYNC_SIZE } from './header.js';
import type { DataFileReader } from './reader.js';

/** A stretch of a file that holds no intact block. */
export interface Damage {
  readonly offset: number;
  readonly size: number;
  readonly reason: string;
}

/** Failures that say nothing about the block, so skipping it would lose good data. */
const NOT_DAMAGE = [
  'IO_ERROR',
  'ABORTED',
  'MISSING_DEPENDENCY',
  'UNSUPPORTED_CODEC',
  'INVALID_ARGUMENT',
];

/** Every block that `read` can decode whole, and the damage between them. The source must have a size. */
export async function* salvageBlocks(
  reader: DataFileReader,
  read: ReadRecord<unknown>,
): AsyncGenerator<FileBlock | Damage, void> {
  const { cursor, header, settings } = reader;
  const decoder = new BlockDecoder(header.schema, settings);

  const blockAt = async (offset: number): Promise<FileBlock | AvroError | undefined> => {
    try {
      await cursor.moveTo(offset);
      const block = await takeBlock(cursor, header.syncMarker, settings.limits.blockSize);
      if (block) decoder.check(block, await reader.decompress(block), read);
      return block;
    } catch (error) {
      if (!(error instanceof AvroError) || NOT_DAMAGE.includes(error.code)) throw error;
      // A well-framed block that only passes a limit may well be intact.
      if (error.code === 'LIMIT_EXCEEDED' && (await isFramed(offset))) throw error;
      if (error.reason.endsWith(SECOND_HEADER)) throw error;
      return error;
    }
  };

  /** Where the block at `offset` says that it ends. If only its marker is damaged, the next one is there. */
  const declaredEnd = async (offset: number): Promise<number> => {
    await cursor.moveTo(offset);
    const length = await cursor
      .takeSize()
      .then(() => cursor.takeSize())
      .catch(() => -1);
    return length < 0 ? Infinity : cursor.position + length + SYNC_SIZE;
  };

  const isFramed = async (offset: number): Promise<boolean> => {
    const end = await declaredEnd(offset);
    if (end > reader.size!) return false;
    await cursor.moveTo(end - SYNC_SIZE);
    return equalBytes(await cursor.peek(SYNC_SIZE), header.syncMarker);
  };

  const nextCandidate = async (offset: number): Promise<number> => {
    await cursor.moveTo(offset);
    const afterMarker = (await cursor.movePast(header.syncMarker)) ? cursor.position : reader.size!;
    const end = await declaredEnd(offset);
    return end < afterMarker && !((await blockAt(end)) instanceof AvroError) ? end : afterMarker;
  };

  try {
    for (let offset = header.size, found; (found = await blockAt(offset));) {
      const next: number =
        found instanceof AvroError ? await nextCandidate(offset) : offset + found.size;
      yield found instanceof AvroError
        ? { offset, size: next - offset, reason: found.reason }
        : found;
      offset = next;
    }
  } finally {
    await reader.close();
  }
}
