import { ByteSink, CompressedBytes, loadBzip2Reader } from '../../file/compression/bzip2.js';
import type { Cursor } from '../../file/read/cursor.js';

/** A block has 900,000 symbols at most, of 20 bits at most, after its tables. */
const LONGEST_BLOCK = 2_400_000;

/**
 * Bzip2 streams. The library reads synchronously, so it is run one block at a time, with a whole
 * block's bytes at hand.
 */
export async function* expandBzip2(
  input: Cursor,
  maxBlock: number,
): AsyncGenerator<Uint8Array, void> {
  const Bunzip = await loadBzip2Reader();
  let bytes: CompressedBytes;
  const source = {
    readByte: () => bytes.readByte(),
    read: (...args: Parameters<CompressedBytes['read']>) => bytes.read(...args),
  };
  const withBytes = async <T>(work: () => T): Promise<T> => {
    bytes = new CompressedBytes(await input.peek(LONGEST_BLOCK));
    const result = work();
    await input.take(bytes.position);
    return result;
  };
  while (!(await input.isAtEnd())) {
    const stream = await withBytes(() => new Bunzip(source));
    while (await withBytes(() => stream._init_block())) {
      const sink = (stream.outputStream = new ByteSink(maxBlock));
      stream._read_bunzip();
      yield sink.finish();
    }
    if ((await withBytes(() => stream.reader.read(32))) >>> 0 !== stream.streamCRC) {
      throw new Error("a stream's checksum does not match");
    }
  }
}
