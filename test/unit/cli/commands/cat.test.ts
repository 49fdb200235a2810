import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { encodeRecords } from 'avroclass/file';
import { avroclass, avroFile, file, record } from '../harness.js';

const ROW = record({
  id: 'long',
  note: ['null', 'string'],
  day: { type: 'int', logicalType: 'date' },
});
const rows = await avroFile('rows.avro', ROW, [
  { id: 2n ** 63n - 1n, note: '=1+1', day: '2024-01-31' },
  { id: -1, note: null, day: '1970-01-01' },
]);
const cat = async (...args: string[]) => (await avroclass(['cat', ...args])).stdout;

describe('cat', () => {
  it.each([
    [[], '{"id":9223372036854775807,"note":"=1+1","day":"2024-01-31"}\n'],
    [['-f', 'avro-json'], '{"id":9223372036854775807,"note":{"string":"=1+1"},"day":19753}\n'],
    [['--raw'], '{"id":9223372036854775807,"note":"=1+1","day":19753}\n'],
    [['-f', 'csv'], `id,note,day\n9223372036854775807,"'=1+1",2024-01-31\n`],
    [
      ['-f', 'csv', '--no-formula-guard', '--delimiter', 'tab'],
      'id\tnote\tday\n9223372036854775807\t=1+1\t2024-01-31\n',
    ],
    [
      ['--pretty', '--fields', 'day,id'],
      '{\n  "day": "2024-01-31",\n  "id": 9223372036854775807\n}\n',
    ],
  ])('keeps every digit with %j', async (flags, expected) => {
    expect(await cat(rows, '--limit', '1', ...flags)).toBe(expected);
  });

  it('counts the limit across files, under one header', async () => {
    expect(await cat(rows, rows, file('never-opened'), '-n3', '-fcsv', '--fields=day')).toBe(
      'day\n2024-01-31\n1970-01-01\n2024-01-31\n',
    );
    expect(await cat(rows, '-n0', '-fcsv')).toBe('id,note,day\n');
  });

  it('refuses CSV of files whose columns differ', async () => {
    const other = await avroFile('other.avro', record({ id: 'int' }), [{ id: 1 }]);
    expect((await avroclass(['cat', rows, other, '-fcsv'])).stderr).toContain(
      'other.avro: its columns are not those of rows.avro',
    );
  });

  it('selects fields inside records, arrays and optional records', async () => {
    const point = {
      type: 'record',
      name: 'P',
      fields: [
        { name: 'x', type: 'int' },
        { name: 'y', type: 'int' },
      ],
    };
    const schema = record({ a: ['null', point], b: { type: 'array', items: 'P' } });
    const path = await avroFile('nested.avro', schema, [
      {
        a: { x: 1, y: 2 },
        b: [
          { x: 3, y: 4 },
          { x: 5, y: 6 },
        ],
      },
      { a: null, b: [] },
    ]);
    expect(await cat(path, '--fields', 'b.y,a.x', '-f', 'avro-json')).toBe(
      '{"b":[{"y":4},{"y":6}],"a":{"P":{"x":1}}}\n{"b":[],"a":null}\n',
    );
    expect(await avroclass(['cat', path, '--fields', 'a.z'])).toMatchObject({
      code: 2,
      stderr: 'avroclass: nested.avro: --fields: P has no field "z"; use x or y\n',
    });
  });

  it("resolves into a reader's schema, keeping branches and the order of keys", async () => {
    const fields = { n: ['int', 'long'], m: { type: 'map', values: 'int' } };
    // The long 1, then the keys "2" and "1".
    const datum = Buffer.from('0202' + '04023202023104' + '00', 'hex');
    const path = file('branches.avro');
    await avroclass(['write', '-s', record(fields), '-f', 'binary', '-', '-o', path], {
      stdin: datum,
    });
    const reader = record({ added: 'string', ...fields }, { added: 'new' });
    expect(await cat(path, '--reader-schema', reader, '-f', 'avro-json')).toBe(
      '{"added":"new","n":{"long":1},"m":{"2":1,"1":2}}\n',
    );
  });

  it('prints the intact records of a damaged file, then fails', async () => {
    const whole = readFileSync(await avroFile('whole.avro', 'int', [1, 2, 3], { blockSize: 1 }));
    expect(await avroclass(['cat', file('torn.avro', whole.subarray(0, -1))])).toMatchObject({
      code: 1,
      stdout: '1\n2\n',
      stderr: `avroclass: torn.avro: in block 3: the file is cut short (at byte ${whole.length - 19}); \`avroclass repair\` saves the intact blocks\n`,
    });
  });

  // The expected texts are those of Java's Instant and LocalDate.
  it.each([
    ['long', 'timestamp-micros', 9223372036825200000n, '+294247-01-10T04:00:25.200000Z'],
    ['long', 'timestamp-millis', 2n ** 63n - 1n, '+292278994-08-17T07:12:55.807Z'],
    ['long', 'timestamp-millis', -(2n ** 63n), '-292275055-05-16T16:47:04.192Z'],
    ['long', 'local-timestamp-millis', 8640000000000001n, '+275760-09-13T00:00:00.001'],
    ['int', 'date', 2 ** 31 - 1, '+5881580-07-11'],
    ['int', 'date', -(2 ** 31), '-5877641-06-23'],
  ])(
    'prints the %s %s %d, beyond any Date, and write reads it back',
    async (type, logicalType, raw, text) => {
      const schema = JSON.stringify({ type, logicalType });
      const far = await avroFile('far.avro', schema, [raw, raw], { logicalTypes: false });
      expect(await cat(far)).toBe(`"${text}"\n"${text}"\n`);
      await avroclass([
        'write',
        '--schema',
        schema,
        file('far.json', `"${text}"`),
        '-o',
        file('again.avro'),
      ]);
      expect(await cat(file('again.avro'), '--raw')).toBe(`${raw}\n`);
    },
  );

  it('names the flag that gets past a value that it cannot print', async () => {
    const time = '{"type":"int","logicalType":"time-millis"}';
    const far = await avroFile('far.avro', time, [2 ** 31 - 1], { logicalTypes: false });
    expect((await avroclass(['cat', far])).stderr).toContain('read it with --raw');
    expect(await cat(far, '--raw')).toBe('2147483647\n');

    const bytes = readFileSync(await avroFile('text.avro', 'string', ['a']));
    bytes[bytes.length - 17] = 0xff;
    const path = file('text.avro', bytes);
    expect((await avroclass(['cat', path])).stderr).toContain('pass --replace-invalid-text');
    expect(await cat(path, '--replace-invalid-text')).toBe('"\uFFFD"\n');
  });
});

describe('count', () => {
  it('prints one number, or one for each file and the total', async () => {
    expect((await avroclass(['count', '-'], { stdin: readFileSync(rows) })).stdout).toBe('2\n');
    expect((await avroclass(['count', rows, rows])).stdout).toBe(
      '2\trows.avro\n2\trows.avro\n4\ttotal\n',
    );
  });
});

describe('meta', async () => {
  const metadata = { by: 'Zoë', key: Uint8Array.of(0xff, 0) };
  const path = await avroFile('meta.avro', 'int', [], { metadata });

  it('prints text as it is, and bytes as base64', async () => {
    expect(JSON.parse((await avroclass(['meta', path])).stdout)).toEqual({
      'avro.schema': '"int"',
      'avro.codec': 'null',
      by: 'Zoë',
      key: { base64: '/wA=' },
    });
  });

  it('prints one binary value, but not to a terminal', async () => {
    const args = ['meta', path, '--key', 'key'];
    expect([...(await avroclass(args)).bytes]).toEqual([0xff, 0]);
    expect(await avroclass(args, { terminal: 'stdout' })).toMatchObject({ code: 2, stdout: '' });
  });
});

it('lists the codecs with their levels', async () => {
  expect((await avroclass(['codecs'])).stdout).toContain('\ndeflate    0 to 9         yes   yes\n');
});

describe('cat for looking at data', () => {
  const type = record({ id: 'int', name: ['null', 'string'] });
  const names = ['東京都千代田区丸の内', 'a\x1b[2J\nb', null, 'null'];
  const rows = names.map((name, id) => ({ id: id * 50, name }));
  const cat = async (...flags: string[]) =>
    avroclass(['cat', await avroFile('look.avro', type, rows, { blockRecords: 3 }), ...flags]);

  it('aligns a table, and escapes control characters', async () => {
    expect((await cat('-f', 'table')).stdout.split('\n')).toEqual([
      ' id  name',
      '---  --------------------',
      '  0  東京都千代田区丸の内',
      ' 50  a\\u001b[2J\\nb',
      '100  null',
      '150  "null"',
      '',
    ]);
  });

  it('cuts cells to the width, and says which columns have no room', async () => {
    vi.stubEnv('COLUMNS', '15');
    expect((await cat('-f', 'table', '--no-header', '-n', '1')).stdout).toBe('0  東京都千代…\n');
    vi.stubEnv('COLUMNS', '10');
    expect((await cat('-f', 'table')).stderr).toContain('left out 1 column that did not fit');
    vi.unstubAllEnvs();
  });

  it('cuts text before it cuts a time or a number', async () => {
    const at = { type: 'long', logicalType: 'timestamp-millis' };
    const stdin = await encodeRecords(record({ text: 'string', at, count: 'long' }), [
      { text: 'x'.repeat(40), at: new Date(0), count: 123456789012 },
    ]);
    vi.stubEnv('COLUMNS', '50');
    const { stdout } = await avroclass(['cat', '-', '-f', 'table', '--no-header'], { stdin });
    vi.unstubAllEnvs();
    expect(stdout).toBe('xxxxxxxxx…  1970-01-01T00:00:00.000Z  123456789012\n');
  });

  it.each([0, 2, 3, 4, 5, 9])('skips %i records, counted over files and pipes', async (skip) => {
    const stdin = await encodeRecords(type, rows, { blockRecords: 2 });
    const args = [
      'cat',
      file('skip.avro', stdin),
      '-',
      '--skip',
      `${skip}`,
      '-n',
      '2',
      '--fields',
      'id',
    ];
    const expected = [...rows, ...rows].slice(skip, skip + 2).map(({ id }) => `{"id":${id}}\n`);
    expect((await avroclass(args, { stdin })).stdout).toBe(expected.join(''));
  });

  it('writes a file in the format of its name, but never over its input', async () => {
    await cat('--out', file('look.tsv'), '--skip', '2', '--no-header');
    expect(readFileSync(file('look.tsv'), 'utf8')).toBe('100\t\n150\tnull\n');
    expect((await cat('-o', file('look.avro'))).stderr).toContain('would overwrite the input');
  });
});
