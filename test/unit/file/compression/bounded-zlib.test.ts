import * as zlib from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { deflate } from '../../../../src/file/compression/deflate.js';
import { expectTooLarge } from './contract.js';

/** Like workerd's zlib, with a bound that is quick to pass. */
const BOUND = vi.hoisted(() => 4096);

vi.mock('../../../../src/file/compression/file-codec.js', async (original) => {
  const real = await import('node:zlib');
  const bounded =
    (inflate) =>
    (block, options, ...rest) => {
      if (options.maxOutputLength > BOUND) throw new RangeError('maxOutputLength is out of range');
      return inflate(block, options, ...rest);
    };
  const loadZlib = async () => ({
    ...real,
    inflateRaw: bounded(real.inflateRaw),
    inflateRawSync: bounded(real.inflateRawSync),
  });
  return { ...(await original<object>()), loadZlib };
});

it.each([1, BOUND, BOUND + 1, BOUND * 3])(
  'reads %i bytes, up to maxSize, where zlib bounds its output',
  async (size) => {
    const data = Buffer.alloc(size, 'abc');
    const block = zlib.deflateRawSync(data);
    for (const maxSize of [size, Infinity]) {
      expect(Buffer.from(await deflate.decompress(block, maxSize))).toEqual(data);
    }
    await expectTooLarge(deflate, block, size - 1);
  },
);
