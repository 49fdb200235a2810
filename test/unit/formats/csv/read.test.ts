import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { encodeRecords } from 'avroclass/file';
import { avroclass, inPieces, record, written } from '../../cli/harness.js';

const ROW = record({ id: 'int', full_name: ['null', 'string'] });
const CLEAN = '{"id":1,"full_name":"Zoë €"}\n{"id":2,"full_name":null}';
const read = (schema: string, input: Parameters<typeof written>[1], ...flags: string[]) =>
  written(schema, input, ['--format', 'csv', ...flags]);

describe('CSV as people save it', () => {
  it.each<[string, string | Buffer, ...string[]]>([
    ['a byte-order mark, CRLF and empty rows', '\uFEFFid,full_name\r\n\r\n1,Zoë €\r\n,\r\n2,\r\n'],
    ['semicolons and another header style', ' ID ;Full Name\n1;Zoë €\n2;'],
    ['tabs in UTF-16', Buffer.from('id\tfullName\n1\tZoë €\n2\t', 'utf16le')],
    ['a title', 'Users, 2024;\n\nid;full_name\n1;Zoë €\n2;'],
    ['a sep= line', 'sep=:\nid:full_name\n1:Zoë €\n2:'],
    ['spaces after the commas', 'id, full_name\n1, "Zoë €"\n2, '],
    ['other columns first, and an empty one', 'full_name,id,\nZoë €,1,\n,2,'],
    ['quotes around everything', '"id","full_name"\n"1","Zoë €"\n"2",""'],
    ['a code page', Buffer.from('id,full_name\n1,Zo\xeb \x80\n2,', 'latin1'), '--encoding=cp1252'],
    ['no header', '1;Zoë €\n2;', '--no-header'],
    ['a word for null', 'id,full_name\n1,Zoë €\n2,NA', '--null=NA'],
    ['an unknown column', 'x,id,full_name\na,1,Zoë €\nb,2,', '--ignore-unknown'],
  ])('reads %s', async (_, input, ...flags) => {
    expect(await read(ROW, input, ...flags)).toBe(CLEAN);
  });

  it('says what it skipped and assumed', async () => {
    const stdin = 'Users\n"id","full_name"\n"1",""';
    const { stderr } = await avroclass(['validate', '-s', ROW, '-f', 'csv', '-'], { stdin });
    expect(stderr).toContain('line 1: skipped "Users" above the header\n');
    expect(stderr).toContain('line 3: every cell has quotes, so "" is read as null');
    expect(await read(ROW, stdin, '--null', '')).toBe('{"id":1,"full_name":""}');
  });

  it.each([
    ['', 'it is empty; expected a header'],
    [
      '1,a',
      'line 1: found no header that names a field (id or full_name); if there is none, add --no-header',
    ],
    [
      'id,name',
      'line 1: the column "name" matches no field; name it full_name, or add --ignore-unknown to drop it',
    ],
    ['id,ID', 'line 1: columns 1 and 2 both match the field id'],
    ['full_name', 'line 1: there is no column for the field id, which has no default'],
    ['id,full_name\r\n1,"a\r\nb"\r\n2', 'line 4: the row has 1 cell for 2 columns'],
    [
      'id,full_name\n1,a,',
      'line 2: the row has 3 cells for 2 columns; put quotes around a cell that holds ",", or remove the last ","',
    ],
    ['id,full_name\n1,a\n2,"b\n3,c', 'line 3: a quote opens a cell and is never closed'],
    [
      'id,full_name\n1,"a"b',
      'line 2: text follows the closing quote in "\\"a\\"b"; double a quote that is inside a cell',
    ],
    ['id,full_name\n,a', 'line 2: Row.id: the cell is empty, and has no default'],
    [
      'id,full_name\nid,full_name',
      'line 2: the row repeats the header; remove it, or give the files one by one',
    ],
    [
      'id,\n1,a',
      'line 2: column 2 holds "a" but has no name; name it, or add --ignore-unknown to drop it',
    ],
  ])('refuses %j', async (input, message) => {
    expect(await read(ROW, input)).toBe(message);
  });
});

describe('a cell', () => {
  const date = { type: 'int', logicalType: 'date' };
  const instant = { type: 'long', logicalType: 'timestamp-millis' };
  const decimal = { type: 'bytes', logicalType: 'decimal', precision: 9, scale: 3 };
  const cell = (type: unknown, text: string, ...flags: string[]) =>
    read(record({ v: type, n: 'int' }), `v;n\n${text};1`, ...flags);

  it.each<[unknown, string, string, ...string[]]>([
    [['null', 'string'], '', 'null'],
    [['null', 'string'], '""', '""'],
    ['string', '', '""'],
    ['string', ' 5" disk ', '" 5\\" disk "'],
    ['string', `"'=1"`, '"=1"'],
    ['string', `'=1`, `"'=1"`],
    ['string', `"'=1"`, `"'=1"`, '--no-formula-guard'],
    ['boolean', ' TRUE', 'true'],
    ['long', '+9007199254740993', '9007199254740993'],
    ['int', '3.0', '3'],
    ['int', '1.000', '1000', '--decimal-mark=,'],
    ['double', '-inf', '"-Infinity"'],
    ['double', '-1,234.5', '-1234.5', '--decimal-mark=.'],
    [decimal, '1.234,5', '"1234.500"', '--decimal-mark=,'],
    [date, '2024/1/2', '"2024-01-02"'],
    [date, '01.02.2024', '"2024-02-01"', '--date-order=dmy'],
    [instant, '1/2/2024 3:04', '"2024-01-02T01:04:00.000Z"', '--date-order=mdy', '--zone=+02:00'],
    [['int', 'string'], '12', '12'],
    [['int', 'string'], '1.5', '"1.5"'],
  ])('of %j reads %j as %s', async (type, text, json, ...flags) => {
    expect(await cell(type, text, ...flags)).toBe(`{"v":${json},"n":1}`);
  });

  it.each<[unknown, string, string, ...string[]]>([
    [date, '01/02/2024', '--date-order dmy or mdy'],
    [date, '1/2/24', 'all four digits of its year', '--date-order=dmy'],
    [date, '2024-02-30', 'expected a day such as "2024-01-31"'],
    [instant, '2024-01-02 03:04:05', 'give one with --zone'],
    ['double', '1,5', '--decimal-mark'],
    ['double', '1.234', 'can be read only one way'],
    ['double', '1.5', 'with the decimal mark ","', '--decimal-mark=,'],
    ['double', '1e999', 'fits a double'],
    ['int', '1.000', 'can be read only one way'],
    ['int', '0x10', 'expected a number'],
    ['long', '1.23457E+18', 'a spreadsheet may have rounded it'],
    [['null', 'int'], 'NA', "add --null 'NA'"],
  ])('of %j does not guess at %j', async (type, text, advice, ...flags) => {
    const message = await cell(type, text, ...flags);
    expect(message).toMatch(/^line 2: Row.v: /);
    expect(message).toContain(advice);
  });

  it('takes its default when it is empty and cannot be null', async () => {
    expect(await read(record({ a: 'int', b: 'int' }, { b: 7 }), 'a,b\n1,')).toBe('{"a":1,"b":7}');
  });
});

it('reads back whatever cat writes', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab1"\',;=-\t\r\n é[]\0'), maxLength: 5 });
  const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 2 });
  const columns = {
    a: [['null', 'string'], orNull(text)],
    b: [
      ['null', 'long', 'string', { type: 'array', items: 'string' }],
      orNull(fc.oneof(text, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.array(text))),
    ],
    c: [['null', 'double'], orNull(fc.double())],
    d: [['null', 'bytes'], orNull(fc.uint8Array())],
  } as const;
  const names = fc.shuffledSubarray(['a', 'b', 'c', 'd'] as const, { minLength: 1 });
  const rows = fc.array(
    fc.record({ a: columns.a[1], b: columns.b[1], c: columns.c[1], d: columns.d[1] }),
  );
  await fc.assert(
    fc.asyncProperty(
      names,
      rows,
      fc.constantFrom(',', ';', 'tab'),
      async (chosen, values, delimiter) => {
        const schema = record(Object.fromEntries(chosen.map((name) => [name, columns[name][0]])));
        const records = values.map((row) =>
          Object.fromEntries(chosen.map((name) => [name, row[name]])),
        );
        const stdin = await encodeRecords(schema, records);
        const csv = await avroclass(['cat', '-', '-f', 'csv', '--delimiter', delimiter], { stdin });
        const json = await avroclass(['cat', '-', '-f', 'avro-json'], { stdin });
        const flags = ['-f', 'csv', '--decimal-mark', '.'];
        expect(await written(schema, inPieces(csv.bytes, 7), flags, ['-f', 'avro-json'])).toBe(
          json.stdout.trimEnd(),
        );
      },
    ),
    { seed: 1, numRuns: 150 },
  );
});
