import { concatBytes } from '../../binary/bytes.js';
import { BlockCursor } from '../../file/compression/block-bytes.js';
import { Xxhash64 } from '../../file/compression/checksums.js';
import {
  FRAME_MAGIC,
  readBlockHeader,
  readFrameHeader,
  SKIPPABLE_MAGIC,
} from '../../file/compression/zstandard-frames.js';
import { checkWeights, headerWithWindow, loadFzstd } from '../../file/compression/zstandard.js';
import type { Cursor } from '../../file/read/cursor.js';

const LONGEST_FRAME_HEADER = 14;

/** Zstandard frames. Each block is handed over alone, since a few bytes can stand for many blocks. */
export async function* expandZstandard(input: Cursor): AsyncGenerator<Uint8Array, void> {
  while (!(await input.isAtEnd())) {
    const magic = await input.takeLittleEndian(4);
    if (magic === FRAME_MAGIC) yield* expandFrame(input);
    else if (magic >>> 4 === SKIPPABLE_MAGIC) await input.take(await input.takeLittleEndian(4));
    else throw new Error('a frame has no magic number');
  }
}

async function* expandFrame(input: Cursor): AsyncGenerator<Uint8Array, void> {
  const header = new BlockCursor(await input.peek(LONGEST_FRAME_HEADER));
  const { windowSize, declaredSize, hasChecksum } = readFrameHeader(header);
  await input.take(header.position);
  const pieces: Uint8Array[] = [];
  const decoder = new (await loadFzstd()).Decompress((piece) => pieces.push(piece));
  const hash = new Xxhash64();
  let size = 0;
  decoder.push(headerWithWindow(Math.min(windowSize, declaredSize ?? Infinity)));
  for (let isLast = false; !isLast;) {
    const head = await input.take(3);
    const block = readBlockHeader(new BlockCursor(head));
    const content = await input.take(block.storedSize);
    if (block.size === undefined) checkWeights(content);
    decoder.push(concatBytes([head, content]), (isLast = block.isLast));
    for (const piece of pieces.splice(0)) {
      if (hasChecksum) hash.add(piece);
      size += piece.length;
      yield piece;
    }
  }
  if (size !== (declaredSize ?? size)) throw new Error('a frame is not as long as it declares');
  if (hasChecksum && (await input.takeLittleEndian(4)) !== Number(hash.digest() & 0xffffffffn)) {
    throw new Error("a frame's checksum does not match");
  }
}
