import { explainXzFailure, openXzStream } from '../../file/compression/xz.js';
import type { Cursor } from '../../file/read/cursor.js';

const PIECE_SIZE = 64 * 1024;
/** Each stream ends with these two letters. */
const [Y, Z] = [0x59, 0x5a];

/** Xz streams, and the zeros that may pad them. */
export async function* expandXz(input: Cursor): AsyncGenerator<Uint8Array, void> {
  while (!(await input.isAtEnd())) {
    const reader = await openXzStream(piecesOf(input));
    const read = (): ReturnType<typeof reader.read> => reader.read().catch(explainXzFailure);
    for (let next; !(next = await read()).done;) yield next.value;
    while ((await input.peek(1))[0] === 0) await input.take(1);
  }
}

/** The library does not say where a stream ends, so each piece stops wherever one could. */
function piecesOf(input: Cursor): ReadableStream<Uint8Array> {
  let last: number | undefined;
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const bytes = await input.peek(PIECE_SIZE);
    let end = bytes.indexOf(Z);
    while (end >= 0 && (end > 0 ? bytes[end - 1] : last) !== Y) end = bytes.indexOf(Z, end + 1);
    const piece = await input.take(end >= 0 ? end + 1 : bytes.length);
    last = piece.at(-1);
    // With no bytes left, the library still gives what it holds, and then fails if that is not all.
    controller.enqueue(piece);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}
