import type { BinaryDecoder } from '../../binary/decoder.js';
import { isTooLargeForFloat, type BinaryEncoder } from '../../binary/encoder.js';

// Arrays of floats and doubles: measurements, coordinates, embeddings. Their size is known from their
// count, so one check covers all the items.

/** V8 stores an array of doubles in its own way. Cutting one from this spares it a conversion. */
const DOUBLES = Array.from({ length: 4096 }, () => 0.5);

export function readNumberArray(input: BinaryDecoder, size: 4 | 8): number[] {
  const { view } = input;
  let count = input.readBlockCount(size);
  const array = DOUBLES.slice(0, count);
  for (let length = 0; count > 0; count = input.readBlockCount(size)) {
    const start = input.position;
    input.skip(count * size);
    if (size === 8) {
      for (let i = 0; i < count; i++) array[length++] = view.getFloat64(start + 8 * i, true);
    } else {
      for (let i = 0; i < count; i++) array[length++] = view.getFloat32(start + 4 * i, true);
    }
  }
  return array;
}

/** Writes the items, and says whether each was a number that fits. */
export function writeNumbers(
  output: BinaryEncoder,
  array: readonly unknown[],
  count: number,
  size: 4 | 8,
): boolean {
  const start = output.claim(count * size);
  const { view } = output;
  for (let i = 0; i < count; i++) {
    const value = array[i];
    if (typeof value !== 'number') return false;
    if (size === 8) view.setFloat64(start + 8 * i, value, true);
    else if (isTooLargeForFloat(value)) return false;
    else view.setFloat32(start + 4 * i, value, true);
  }
  return true;
}
