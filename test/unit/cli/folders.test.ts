import { mkdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { avroclass, avroFile, file } from './harness.js';

const stdout = async (...args: string[]) => (await avroclass(args)).stdout;

it('takes a folder for its data files, in order', async () => {
  const table = file('table');
  mkdirSync(file('table/_temporary'), { recursive: true });
  for (const id of [10, 2]) await avroFile(`table/part-${id}.avro`, 'int', [id]);
  for (const name of ['_temporary/a', '.DS_Store', 'a.crc', 'manifest.json']) {
    file(`table/${name}`, 'x');
  }
  file('table/part-3.avro', '');
  expect(await stdout('cat', table)).toBe('2\n10\n');
  expect(await stdout('count', table)).toBe('2\n');
  expect(await stdout('validate', table)).toBe(
    'table/part-2.avro: valid, 1 record\ntable/part-10.avro: valid, 1 record\n',
  );
  // The output of the first run is no input of the second.
  for (let run = 0; run < 2; run++) {
    await avroclass(['concat', table, '-o', file('table/all.avro')]);
  }
  expect(await stdout('cat', file('table/all.avro'))).toBe('2\n10\n');
});

it('reads compressed and empty parts of CSV, and notes the names of partitions', async () => {
  mkdirSync(file('csv/year=2024'), { recursive: true });
  file('csv/year=2024/part-0.csv.gz', gzipSync(''));
  file('csv/year=2024/part-1.csv.gz', gzipSync('a\n1\n'));
  const { stderr, bytes } = await avroclass(['write', file('csv'), '-o', '-']);
  expect(stderr).toBe('avroclass: csv: folder names such as year=2024 are not read as fields\n');
  expect((await avroclass(['cat', '-'], { stdin: bytes })).stdout).toBe('{"a":1}\n');
});

it('refuses a folder with no data files', async () => {
  mkdirSync(file('none'));
  expect(await avroclass(['cat', file('none')])).toMatchObject({
    code: 1,
    stderr: 'avroclass: none has no data files\n',
  });
});
