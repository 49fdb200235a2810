import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { readJsonLines } from 'avroclass/formats';

const COUNT = 300_000;
const valueAt = (index: number) => (index * 7919) % 1_000_003;
const TEXT = Array.from({ length: COUNT }, (_, index) => `${valueAt(index)}\n`).join('');

const COMPRESSORS = {
  gzip: 'gzip.compress(data)',
  bzip2: 'bz2.compress(data, 2)',
  xz: 'lzma.compress(data, preset=1) + bytes(4)',
  zstandard: 'zstandard.ZstdCompressor(write_checksum=True).compress(data)',
  lz4: 'lz4.frame.compress(data, block_linked=True, block_checksum=True, content_checksum=True)',
  snappy:
    'b"".join(snappy.hadoop_snappy.StreamCompressor().add_chunk(data[at:at + 200000]) for at in range(0, len(data), 200000))',
};

function compressed(expression: string) {
  const script = `import bz2, gzip, lz4.frame, lzma, snappy.hadoop_snappy, sys, zstandard
data = sys.stdin.buffer.read()
sys.stdout.buffer.write(${expression})`;
  return execFileSync('/usr/bin/python3', ['-c', script], { input: TEXT, maxBuffer: 1e8 });
}

async function countCorrect(bytes: Uint8Array) {
  let [index, correct] = [0, 0];
  for await (const value of readJsonLines(new File([bytes as never], 'a.snappy'), 'int')) {
    correct += Number(value === valueAt(index++ % COUNT));
  }
  return correct;
}

it.each(Object.entries(COMPRESSORS))(
  "reads Python's %s, joined, and notices damage",
  async (name, code) => {
    const bytes = compressed(code);
    expect(await countCorrect(Buffer.concat([bytes, bytes]))).toBe(2 * COUNT);
    await expect(countCorrect(bytes.subarray(0, -9))).rejects.toThrow('cut short or damaged');
    // Hadoop's blocks have no checksum.
    if (name === 'snappy') return;
    bytes[bytes.length >> 1] ^= 1;
    await expect(countCorrect(bytes)).rejects.toMatchObject({ name: 'AvroError' });
  },
);

it('reads two xz files side by side', async () => {
  const bytes = compressed(COMPRESSORS.xz);
  const other = readJsonLines(bytes, 'int');
  let same = 0;
  for await (const value of readJsonLines(bytes, 'int')) {
    same += Number(value === (await other.next()).value);
  }
  expect(same).toBe(COUNT);
});
