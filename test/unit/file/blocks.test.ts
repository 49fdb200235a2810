import { expect, it } from 'vitest';
import { DataFileReader, encodeRecords } from 'avroclass/file';

it('ends blocks after a number of records, and each gives its own, even later', async () => {
  const bytes = await encodeRecords('int', [1, 2, 3, 4, 5], { blockRecords: 2, codec: 'deflate' });
  const blocks = [];
  for await (const block of (await DataFileReader.open(bytes, 'double')).blocks()) {
    blocks.push(block);
  }
  expect(await Promise.all(blocks.map((block) => block.records()))).toEqual([[1, 2], [3, 4], [5]]);
  expect(Object.keys(structuredClone(blocks[0]))).toEqual(['count', 'offset', 'size', 'data']);
  await expect(encodeRecords('int', [], { blockRecords: 0 })).rejects.toThrow(
    'blockRecords must be',
  );
});
