import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RowParser, type RowSyntax } from '../../../../src/formats/csv/rows.js';

function cut(text: string, size: number, syntax: Partial<RowSyntax> = {}) {
  const parser = new RowParser({ delimiter: ',', recordSize: 1000, ...syntax });
  const pieces = text.match(new RegExp(`[^]{1,${size}}(?:(?<=\\r)\\n)?`, 'g')) ?? [];
  const rows = pieces.flatMap((piece) => (parser.failure ? [] : parser.add(piece)));
  if (!parser.failure) rows.push(...parser.end());
  return parser.failure?.message ?? rows;
}

it('finds the cells and quotes that csv-parse does, however the text is cut', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a ",\r\né'), maxLength: 4 });
  const cell = fc.oneof(
    text.map((one) => `"${one.replaceAll('"', '""')}"`),
    text.map((one) => one.replace(/^"+|[,\r\n]/g, '').replace(/^"+/, '')),
  );
  const row = fc.tuple(fc.array(cell, { minLength: 1 }), fc.constantFrom('\n', '\r\n'));
  fc.assert(
    fc.property(fc.array(row), fc.integer({ min: 1, max: 9 }), (rows, size) => {
      const csv = rows.map(([cells, end]) => cells.join() + end).join('');
      const expected = parse(csv, {
        record_delimiter: ['\r\n', '\n'],
        relax_column_count: true,
        relax_quotes: true,
        cast: (value, { quoting }) => (quoting ? value : value || null),
      });
      expect((cut(csv, size) as any[]).map(({ cells }) => cells)).toEqual(expected);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it.each<[Partial<RowSyntax>, string, (string | null)[]]>([
  [{ escapes: 'quoted' }, String.raw`"a \"b\" \\",C:\temp,"\d"`, ['a "b" \\', 'C:\\temp', '\\d']],
  [{ escapes: 'all' }, String.raw`\N,"\N",a\,b\n,\\N`, [null, 'N', 'a,b\n', '\\N']],
  [{ escapes: 'all', delimiter: '\t' }, '"a" b\tc\\\td\\\ne', ['"a" b', 'c\td\ne']],
])('undoes backslashes under %j', (syntax, text, cells) => {
  for (const size of [1, 100]) expect(cut(text, size, syntax)).toMatchObject([{ cells }]);
});

it('refuses a row just past the limit, with the line where it began', () => {
  for (const size of [1, 100]) {
    expect(cut('a\n"b\nc",d\n', size, { recordSize: 7 })).toHaveLength(2);
    expect(cut('a\n"b\nc",d\n', size, { recordSize: 6 })).toBe(
      'line 2: the record is longer than 6 characters; raise limits.recordSize to allow it',
    );
  }
});
