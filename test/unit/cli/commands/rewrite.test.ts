import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { DataFileReader, readHeader } from 'avroclass/file';
import { avroclass, avroFile, file, record } from '../harness.js';
import { array, map, record as recordOf } from '../../../support/helpers.js';

const ICEBERG = '{"type":"record","name":"Row","fields":[{"name":"n","type":"int","field-id":7}]}';
const rows = (...numbers: number[]) => numbers.map((n) => ({ n }));
const csvOf = async (path: string) => (await avroclass(['cat', path, '-f', 'csv'])).stdout;

async function blockCounts(path: string): Promise<number[]> {
  const counts = [];
  for await (const { count } of (await DataFileReader.open(path)).blocks()) counts.push(count);
  return counts;
}

describe('rewrite', () => {
  it('changes the codec and block size in place, keeping attributes and metadata', async () => {
    const metadata = { key: Uint8Array.of(0xff) };
    const path = await avroFile('a.avro', ICEBERG, rows(1, 2, 3), { metadata });
    await avroclass(['rewrite', path, '--codec', 'snappy', '--block-size', '2', '-o', path]);
    const header = await readHeader(path);
    expect([String(header.schema), header.codec, [...header.metadata.get('key')!]]).toEqual([
      ICEBERG,
      'snappy',
      [0xff],
    ]);
    expect([await blockCounts(path), await csvOf(path)]).toEqual([[2, 1], 'n\n1\n2\n3\n']);
  });

  it("resolves into another schema, in the file's own codec", async () => {
    const path = await avroFile('b.avro', ICEBERG, rows(1), { codec: 'deflate' });
    await avroclass([
      'rewrite',
      path,
      '-s',
      record({ s: 'string', n: 'double' }, { s: 'x' }),
      '-o',
      path,
    ]);
    expect([(await readHeader(path)).codec, await csvOf(path)]).toEqual(['deflate', 's,n\nx,1\n']);
  });

  it.each(['rewrite', 'concat'])('%s names the fields that it leaves out', async (command) => {
    const node = (email, extra) => ({
      type: 'record',
      name: 'Node',
      fields: [
        { name: email, type: ['null', 'string'], default: null },
        { name: 'next', type: ['null', 'Node'] },
        { name: 'tags', type: map(array(['null', recordOf('Tag', extra)])) },
      ],
    });
    const schema = node('email', { weight: 'int' });
    const path = await avroFile('n.avro', schema, [{ email: 'a', next: null, tags: {} }]);
    const into = (reader) => avroclass([command, path, '-s', JSON.stringify(reader), '-o', '-']);

    expect(await into(node('emial', {}))).toMatchObject({
      code: 0,
      stderr: 'avroclass: left out the fields that --schema lacks: Node.email, Tag.weight\n',
    });
    expect(await into(schema)).toMatchObject({ code: 0, stderr: '' });
  });

  it('leaves a damaged file as it was', async () => {
    const torn = readFileSync(await avroFile('c.avro', 'int', [1, 2], { blockSize: 1 })).subarray(
      0,
      -3,
    );
    const path = file('c.avro', torn);
    expect((await avroclass(['rewrite', path, '-o', path])).code).toBe(1);
    expect(readFileSync(path)).toEqual(torn);
  });
});

describe('concat', () => {
  it('joins files of any codec onto one of them, merging their metadata', async () => {
    const first = await avroFile('1.avro', ICEBERG, rows(1, 2), {
      blockSize: 1,
      metadata: { a: '1' },
    });
    const second = await avroFile('2.avro', ICEBERG, rows(3, 4), {
      codec: 'deflate',
      metadata: { a: '2', b: '3' },
    });
    expect(await avroclass(['concat', first, second, first, '-o', first])).toMatchObject({
      code: 0,
      stderr: 'avroclass: 2.avro: its metadata "a" differs; keeping the earlier value\n',
    });
    expect(JSON.parse((await avroclass(['meta', first])).stdout)).toEqual({
      'avro.schema': ICEBERG,
      'avro.codec': 'null',
      a: '1',
      b: '3',
    });
    expect([await blockCounts(first), await csvOf(first)]).toEqual([
      [1, 1, 2, 1, 1],
      'n\n1\n2\n3\n4\n1\n2\n',
    ]);
  });

  it('needs --schema for files whose schemas differ', async () => {
    const [int, long] = [
      await avroFile('int.avro', 'int', [1]),
      await avroFile('long.avro', 'long', [2]),
    ];
    const args = ['concat', int, long, '-o', file('both.avro')];
    expect((await avroclass(args)).stderr).toBe(
      'avroclass: long.avro has another schema than int.avro (long against int); use --schema to give a schema that can read both\n',
    );
    await avroclass([...args, '--schema', long]);
    expect(await csvOf(file('both.avro'))).toBe('value\n1\n2\n');
  });

  it('does not copy a block that is damaged inside', async () => {
    const bytes = readFileSync(await avroFile('d.avro', 'string', ['abc']));
    bytes[bytes.length - 20] = 2;
    expect(await avroclass(['concat', file('d.avro', bytes), '-o', file('e.avro')])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('d.avro: in block 1: it is damaged, with 2 bytes after'),
    });
  });
});

describe('repair', () => {
  it.each(['a path', 'standard input'])(
    'saves every intact block from %s, and reports the rest',
    async (from) => {
      const whole = readFileSync(
        await avroFile('r.avro', 'boolean', [true, true, false, true], { blockSize: 1 }),
      );
      const start = whole.length - 4 * 19;
      whole[start + 19 + 2] = 7;
      const stdin = whole.subarray(0, -5);
      const output = file('saved.avro');
      const { code, stderr } = await avroclass(
        ['repair', from === 'a path' ? file('r.avro', stdin) : '-', '-o', output],
        { stdin },
      );
      expect(code).toBe(0);
      expect(stderr.replace(/^avroclass: .*?: /gm, '').split('\n')).toEqual([
        `skipped 19 bytes at byte ${start + 19}: in record 1 of the block: expected a boolean (0 or 1), found 7`,
        `skipped 14 bytes at byte ${start + 57}: the file is cut short`,
        'saved 2 records in 2 blocks; skipped 33 bytes in 2 places',
        '',
      ]);
      expect(await csvOf(output)).toBe('value\ntrue\nfalse\n');
    },
  );
});

it('says when the name of the output suggests another format', async () => {
  const input = await avroFile('named.avro', 'int', [1]);
  expect((await avroclass(['rewrite', input, '-o', file('named.csv')])).stderr).toBe(
    'avroclass: named.csv will be a container file, despite its name; `cat` prints JSON and CSV\n',
  );
});

describe('damage that keeps the form of a block', () => {
  it('stops concat, though it only copies blocks', async () => {
    const bytes = readFileSync(await avroFile('flags.avro', 'boolean', [true]));
    bytes[bytes.length - 17] = 7;
    const { code, stderr } = await avroclass([
      'concat',
      file('bad.avro', bytes),
      '-o',
      file('o.avro'),
    ]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining('expected a boolean (0 or 1), found 7'),
    ]);
  });

  it.each(['count', 'repair'])('%s recognises files that the shell has joined', async (command) => {
    const one = readFileSync(await avroFile('one.avro', 'int', [1]));
    const output = command === 'repair' ? ['-o', file('saved.avro')] : [];
    const joined = file('joined.avro', Buffer.concat([one, one]));
    const { code, stderr } = await avroclass([command, joined, ...output]);
    expect([code, stderr.split('another file starts here; ')[1]]).toEqual([
      1,
      `split the two at this byte, and join them with \`avroclass concat\` (at byte ${one.length})\n`,
    ]);
  });

  it('is not what a limit shows, so repair keeps the file', async () => {
    const path = await avroFile('large.avro', 'string', ['x'.repeat(2000)]);
    const before = readFileSync(path);
    const { code, stderr } = await avroclass([
      'repair',
      path,
      '--max-block-size',
      '1K',
      '-o',
      path,
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('raise --max-block-size')]);
    expect(readFileSync(path)).toEqual(before);
  });
});
