import { expect, it } from 'vitest';
import { Xxhash64 } from '../../../../src/file/compression/checksums.js';
import { TEXT } from './samples.js';

it.each([
  [0, 0x51d8e999n],
  [1, 0x1244afecn],
  [4, 0x1a36e1d6n],
  [8, 0x571e565bn],
  [31, 0xfd16fb3an],
  [32, 0x5c43bec2n],
  [47, 0x75ad25f1n],
  [64, 0xb50131d7n],
  [900, 0xf4cdd38dn],
])("matches libzstd's checksum of %i bytes", (size, checksum) => {
  expect(new Xxhash64().add(TEXT.subarray(0, size)).digest() & 0xffffffffn).toBe(checksum);
});
