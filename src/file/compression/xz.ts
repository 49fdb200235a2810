import type * as XzDecompress from 'xz-decompress';
import { AvroError, messageOf } from '../../support/errors.js';
import { BlockCursor, BoundedOutput } from './block-bytes.js';
import { crc32 } from './checksums.js';
import {
  library,
  optionalPeer,
  reportCorruption,
  requireWasm,
  type FileCodec,
} from './file-codec.js';

interface LzmaNative {
  compress(data: Uint8Array, options: { preset: string }): Promise<Uint8Array>;
}

const loadReader = library<typeof XzDecompress>('xz-decompress', async () => {
  await requireWasm('reading xz');
  return import('xz-decompress');
});
const loadWriter = optionalPeer<LzmaNative>('xz', 'lzma-native');

const DEFAULT_LEVEL = 6;
/** The library's errors for a dictionary that is too large, and for a feature that it lacks. */
const UNSUPPORTED_OPTION = /error code [46]$/;

/** One or more xz streams. */
export const xz: FileCodec = {
  name: 'xz',
  levels: { min: 0, max: 9 },
  decompress: reportCorruption('xz', async (block, maxSize) => {
    const streams = await splitXzStreams(block);
    const output = new BoundedOutput(maxSize);
    output.checkRoom(streams.reduce((total, { size }) => total + size, 0));
    for (const stream of streams) {
      await inTurn(() => readStream(stream, output)).catch(explainXzFailure);
    }
    return output.bytes();
  }),
  async compress(block, level = DEFAULT_LEVEL) {
    // As text, because the library takes the number 0 for no level at all.
    return (await loadWriter()).compress(block, { preset: String(level) });
  },
};

let lastTurn: Promise<unknown> = Promise.resolve();

/** The library's streams share one memory, and its own lock slips when one is cancelled. */
function inTurn<T>(task: () => Promise<T>): Promise<T> {
  const turn = lastTurn.then(task);
  lastTurn = turn.catch(() => undefined);
  return turn;
}

async function readStream({ bytes, size }: XzStream, output: BoundedOutput): Promise<void> {
  const { XzReadableStream } = await loadReader();
  const reader = new XzReadableStream(streamOf(bytes)).getReader();
  let remaining = size;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    remaining -= next.value.length;
    if (remaining < 0) {
      // Cancelling frees the decoder, and throws if the library has just done so itself.
      await reader.cancel().catch(() => undefined);
      break;
    }
    output.add(next.value);
  }
  if (remaining !== 0) throw new Error(`a stream does not hold the ${size} bytes that it declares`);
}

/** What the library's streams share. */
interface SharedState {
  _moduleInstance?: unknown;
  _moduleInstancePromise?: unknown;
  _contextMutex: { release(): void };
}

/**
 * Starts a stream that may stay open for long. It takes the library's memory for its own and gives
 * the lock back, or reading any other xz data meanwhile would wait for ever.
 */
export function openXzStream(
  compressed: ReadableStream<Uint8Array>,
): Promise<ReadableStreamDefaultReader<Uint8Array>> {
  return inTurn(async () => {
    const { XzReadableStream } = await loadReader();
    const source = compressed.getReader();
    let onStart = (): void => undefined;
    const started = new Promise<void>((resolve) => (onStart = resolve));
    const read = (): ReturnType<typeof source.read> => (onStart(), source.read());
    const reader = new XzReadableStream({ getReader: () => ({ read }) } as never).getReader();
    await Promise.race([started, reader.closed]);
    const shared = XzReadableStream as unknown as SharedState;
    shared._moduleInstance = shared._moduleInstancePromise = undefined;
    shared._contextMutex.release();
    return reader;
  });
}

function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller) {
      controller.enqueue(bytes);
      controller.close();
    },
  });
}

export function explainXzFailure(cause: unknown): never {
  if (!UNSUPPORTED_OPTION.test(messageOf(cause))) throw cause;
  const feature = 'a SHA-256 check, a filter other than LZMA2 or a dictionary over 64 MiB';
  const reason = `the xz data uses ${feature}; add a codec that reads it with the codecs option`;
  throw new AvroError('UNSUPPORTED_CODEC', reason, { cause });
}

/** One stream of an xz file. */
interface XzStream {
  readonly bytes: Uint8Array;
  /** The uncompressed size, according to the stream's index. */
  readonly size: number;
}

const HEADER_SIZE = 12;
const FOOTER_SIZE = 12;
const FOOTER_MAGIC = 0x5a59;
const CRC_SIZE = 4;
const ALIGNMENT = 4;
const LONGEST_VARINT = 9;

/** Splits xz data into its streams, which can be found only from the end, through their indexes. */
async function splitXzStreams(data: Uint8Array): Promise<XzStream[]> {
  const streams: XzStream[] = [];
  let rest = data;
  do {
    rest = withoutPadding(rest);
    const stream = await lastStreamOf(rest);
    streams.push(stream);
    rest = rest.subarray(0, rest.length - stream.bytes.length);
  } while (rest.length > 0);
  return streams.reverse();
}

function withoutPadding(data: Uint8Array): Uint8Array {
  const end = data.findLastIndex((byte) => byte !== 0) + 1;
  if ((data.length - end) % ALIGNMENT !== 0) throw new Error('a stream has no footer');
  return data.subarray(0, end);
}

async function lastStreamOf(data: Uint8Array): Promise<XzStream> {
  const footer = new BlockCursor(tail(data, FOOTER_SIZE));
  footer.skip(CRC_SIZE);
  const indexSize = (footer.littleEndian(4) + 1) * ALIGNMENT;
  footer.skip(2);
  if (footer.littleEndian(2) !== FOOTER_MAGIC) throw new Error('a stream has no footer');
  const { blocksSize, size } = await readIndex(tail(data.subarray(0, -FOOTER_SIZE), indexSize));
  return { bytes: tail(data, HEADER_SIZE + blocksSize + indexSize + FOOTER_SIZE), size };
}

async function readIndex(index: Uint8Array): Promise<{ blocksSize: number; size: number }> {
  const records = index.subarray(0, -CRC_SIZE);
  const expectedCrc = new BlockCursor(tail(index, CRC_SIZE)).littleEndian(CRC_SIZE);
  if ((await crc32(records)) !== expectedCrc) throw new Error("an index's CRC-32 does not match");
  const cursor = new BlockCursor(records);
  cursor.skip(1);
  let blocksSize = 0;
  let size = 0;
  for (let count = cursor.varint(LONGEST_VARINT); count > 0; count--) {
    blocksSize += Math.ceil(cursor.varint(LONGEST_VARINT) / ALIGNMENT) * ALIGNMENT;
    size += cursor.varint(LONGEST_VARINT);
  }
  return { blocksSize, size };
}

function tail(data: Uint8Array, count: number): Uint8Array {
  if (count > data.length) throw new Error('a stream has no beginning');
  return data.subarray(data.length - count);
}
