import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { avroclass, file, inPieces } from '../harness.js';

/** What `cat` prints after `write` has read the input with no schema, or else the message. */
async function written(stdin, ...flags): Promise<string> {
  const made = await avroclass(['write', '-', '-o', '-', ...flags], { stdin });
  if (made.code !== 0) return made.stderr.replace(/^avroclass: (standard input: )?/, '').trimEnd();
  return (await avroclass(['cat', '-'], { stdin: made.bytes })).stdout.trimEnd();
}
const csv = (text, ...flags) => written(text, '-f', 'csv', ...flags);

describe('infer', () => {
  it('merges files into one schema, which write then takes for them', async () => {
    const files = [file('a.json', '[{"user-id":1}]'), file('b.jsonl', '{"user-id":2,"x":0.5}\n')];
    const { stdout } = await avroclass(['infer', ...files, '--name', 'a.B', '--compact']);
    expect(stdout).toBe(
      '{"type":"record","name":"B","namespace":"a","fields":[{"name":"user_id","type":"int","aliases":["user-id"]},{"name":"x","type":["null","double"],"default":null}]}\n',
    );
    const { bytes } = await avroclass(['write', '-s', stdout, ...files, '-o', '-']);
    expect((await avroclass(['cat', '-'], { stdin: bytes })).stdout).toBe(
      '{"user_id":1,"x":null}\n{"user_id":2,"x":0.5}\n',
    );
  });

  it('leaves ambiguous columns as text, and names the flags that settle them', async () => {
    const path = file('eu.csv', 'p;d;n;t;w\n1;01/02/2024;NA;2024-01-31 12:00:00;NA\n1.234;;2;;x\n');
    const { stdout, stderr } = await avroclass(['infer', path]);
    expect(stdout).not.toMatch(/int|double|logicalType/);
    expect(stderr.replaceAll('avroclass: the column ', '').split('\n')).toEqual([
      '"p" is kept as text: it has "1.234" on line 3; if that is a number, add --decimal-mark , or --decimal-mark .',
      '"d" is kept as text: it has "01/02/2024" on line 2; if that is a date, add --date-order dmy or mdy',
      `"n" is kept as text: it has "NA" on line 2; if it means null in every column, add --null 'NA'`,
      `"t" is kept as text: it has "2024-01-31 12:00:00" on line 2; to store such times as timestamps, say which zone they are in, as in --zone Z or 'Europe/Berlin'`,
      '',
    ]);
  });

  it('refuses JSON together with CSV', async () => {
    const outcome = await avroclass(['infer', file('c.json', '1'), file('c.csv', 'a\n1')]);
    expect(outcome).toMatchObject({
      code: 2,
      stderr: 'avroclass: c.csv: one schema cannot be inferred from both JSON and CSV\n',
    });
  });
});

describe('write with no schema', () => {
  it('is right for the last record of a long pipe', async () => {
    const text = `${'{"n":1}\n'.repeat(20_000)}{"n":9007199254740993,"late":true}\n`;
    const lines = (await written(inPieces(text, 10_000))).split('\n');
    expect([lines.length, lines[0], lines.at(-1)]).toEqual([
      20_001,
      '{"n":1,"late":null}',
      '{"n":9007199254740993,"late":true}',
    ]);
  });

  it('keeps digits that no double does, and text that looks like them', async () => {
    expect(await written('0.5\n9007199254740993\n"7"\nNaN')).toBe(
      '0.5\n"9007199254740993.0"\n"7"\n"NaN"',
    );
  });

  it('appends with the schema that the file has', async () => {
    const out = file('log.avro');
    for (const stdin of ['{"n":0.5}', '{"n":1}']) {
      await avroclass(['write', '-', '--append', '-o', out], { stdin });
    }
    expect((await avroclass(['cat', out])).stdout).toBe('{"n":0.5}\n{"n":1}\n');
  });

  it.each<[string, string[], string]>([
    ['Zip Code,n\n01234,1\n', [], '{"Zip_Code":"01234","n":1}'],
    ['Sales, Q1\n\na,b,c\n1,2,3\n,,\n', [], '{"a":1,"b":2,"c":3}'],
    ['a,b\n1,w;x;y;z\n', [], '{"a":1,"b":"w;x;y;z"}'],
    ['a\nx|y\nz\n', [], '{"a":"x|y"}\n{"a":"z"}'],
    ['a;b\n1,5;2,5\n3,5;1.000\n', ['--decimal-mark', ','], '{"a":1.5,"b":2.5}\n{"a":3.5,"b":1000}'],
    ['a,b\nNA,1/2/2024\n', ['--null', 'NA', '--date-order', 'dmy'], '{"a":null,"b":"2024-02-01"}'],
    ['a\n2024-01-31 12:00\n', ['--zone', '+02:00'], '{"a":"2024-01-31T10:00:00.000Z"}'],
    ['1,x\n', ['--no-header'], '{"column1":1,"column2":"x"}'],
    [',a\n0,5\n', ['--ignore-unknown'], '{"a":5}'],
    [',a\n0,5\n', [], '{"index":0,"a":5}'],
    ['"","index"\n"x",5\n', [], '{"index_":"x","index":5}'],
    [',a\n,5\n', [], '{"a":5}'],
    ['a\n1\n\n3\n', [], '{"a":1}\n{"a":null}\n{"a":3}'],
    ['a\n1\n3\n\n', [], '{"a":1}\n{"a":3}'],
    ['a\n1,5\n2,25\n', ['--decimal-mark', ','], '{"a":1.5}\n{"a":2.25}'],
    [
      'a\n7/1/2024 3:30 PM\n',
      ['--date-order=mdy', '--zone=Europe/Berlin'],
      '{"a":"2024-07-01T13:30:00.000Z"}',
    ],
    ['a,b\n1\n', [], 'line 2: the row has 1 cell for 2 columns'],
    ['', [], 'there are no records to infer a schema from'],
  ])('reads the CSV %j %j', async (text, flags, expected) => {
    expect(await csv(text, ...flags)).toBe(expected);
  });

  it.each<[string, string[], string]>([
    ['[[1],[2]]', [], 'line 1: a record that is an array needs --schema'],
    ['', ['-f', 'binary'], 'no schema can be inferred from binary; give one with --schema'],
    [
      'a,b',
      [],
      'line 1: invalid JSON: expected a value, found "a,b"; if this is CSV, add --format csv',
    ],
  ])('stops for %j %j', async (text, flags, expected) => {
    expect(await written(text, ...flags)).toBe(expected);
  });

  it('accepts any table', async () => {
    const cell = fc.constantFrom(
      ...'|""| |1|-0|007|1.5|1.234|"1,5"|1e+400|NaN|NA|true|x|"1"|1/2/2024|2024-01-31'.split('|'),
      ...['12345678901234567890', '2024-01-31 10:00', '2024-01-31T10:00:00.1234567Z'],
    );
    const flags = fc.subarray(['--null=NA', '--decimal-mark=,', '--date-order=dmy', '--zone=Z']);
    const rows = fc.array(fc.tuple(cell, cell, cell), { maxLength: 2 });
    const header = fc.constantFrom(['a', 'a b', 'A'], ['"a"', '"b"', '"c"']);
    await fc.assert(
      fc.asyncProperty(header, rows, flags, fc.constantFrom(',', ';'), async (h, r, more, mark) => {
        const stdin = [h, ...r].map((row) => row.join(mark)).join('\n');
        const made = await avroclass(['write', '-', '-f', 'csv', '-o', '-', ...more], { stdin });
        expect(made.code, made.stderr).toBe(0);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe('a header that is hard to find', () => {
  const GENRES = 'genres\nDrama\nAction|Comedy\nDrama|War\nWar|Crime\n';

  it('is not guessed where a title could head a single column', async () => {
    expect(await csv(GENRES)).toBe(
      'line 1: "genres" may be a title, or the header of a single column; say which with --header-line 3 or --header-line 1',
    );
    expect((await csv(GENRES, '--header-line', '1')).split('\n')).toEqual(
      ['Drama', 'Action|Comedy', 'Drama|War', 'War|Crime'].map((text) => `{"genres":"${text}"}`),
    );
  });

  it('is found below a title of one word when numbers show the columns', async () => {
    expect(await csv('Report\nid;name\n1;a\n')).toBe('{"id":1,"name":"a"}');
  });

  it('may be named by its line', async () => {
    const text = `Report\nGenerated,2024-01-01\n${'\n'.repeat(40)}id;total\n1;2\n`;
    expect(await csv(text, '--header-line', '43')).toBe('{"id":1,"total":2}');
    expect(await csv(text, '--header-line', '3')).toBe('no header starts on line 3');
  });

  it('is plain in what cat prints for a single column', async () => {
    const records = '{"tags":"a|b"}\n{"tags":"c|d"}';
    const { bytes } = await avroclass(['write', '-', '-o', '-'], { stdin: records });
    expect(await csv((await avroclass(['cat', '-', '-f', 'csv'], { stdin: bytes })).stdout)).toBe(
      records,
    );
  });
});

it('passes over the end mark of DOS', async () => {
  expect(await csv('a,b\r\n1,2\r\n\x1a')).toBe('{"a":1,"b":2}');
});

it('says when an appended cell loses its zeros, and when there is nothing to write', async () => {
  const output = file('postcodes.avro');
  const write = (stdin, ...flags) =>
    avroclass(['write', '-', '-f', 'csv', '-o', output, ...flags], { stdin });
  await write('zip,city\n10115,Berlin\n');
  expect(
    (await write('zip,city\n0,Nowhere\n01067,Dresden\n04109,Leipzig\n', '--append')).stderr,
  ).toBe('avroclass: standard input: line 3: "01067" loses its leading zeros in the int zip\n');
  expect((await write('zip,city\n', '--append')).stderr).toBe(
    'avroclass: the input had no records\n',
  );
});

it('says which names lost letters, and finds such a field by its header', async () => {
  const [csv, out] = [file('names.csv', 'Имя,größe,café,a b\nx,1,2,3\n'), file('names.avro')];
  expect((await avroclass(['write', csv, '-o', out])).stderr).toContain(
    `Avro's names are ASCII, so "Имя" becomes field, "größe" becomes gro_e; to choose`,
  );
  expect((await avroclass(['cat', out, '--fields', 'Имя'])).stdout).toBe('{"field":"x"}\n');
  expect((await avroclass(['cat', out, '--fields', 'Имя,field'])).stdout).toBe('{"field":"x"}\n');
});

it.each([
  ['2024-01-31 12:30:00.000', 'say which zone they are in, as in --zone Z or '],
  ['2024-01-31 12:30:00+00:00', 'without their offsets, add --zone Z'],
])('says how a column of %s becomes timestamps', async (cell, advice) => {
  const csv = file('times.csv', `id,at\n1,${cell}\n`);
  expect((await avroclass(['infer', csv])).stderr).toContain(advice);
});
