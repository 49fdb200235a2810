import { cpSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, inject, it } from 'vitest';
import { COMPILERS } from '../../support/compilers.js';
import { EXAMPLES } from '../../support/examples.js';
import { array, enumOf, field, logical, map, record } from '../../support/helpers.js';

const NULLABLE_USER = field(['null', 'shop.User'], { default: null });

const SCHEMA = record(
  'User',
  {
    id: logical('string', 'uuid'),
    name: 'string',
    nickname: 'string',
    visits: field('int', { default: 0 }),
    email: field(['null', 'string'], { default: null }),
    referrer: NULLABLE_USER,
    roles: map(enumOf('Role', ['Admin', 'Guest'])),
    level: enumOf('Level', ['Low', 'High']),
    balance: field(logical('bytes', 'decimal', { precision: 4, scale: 2 }), { doc: 'Owed' }),
    joinedAt: logical('long', 'timestamp-millis'),
    payments: array([
      record('Card', { cents: 'long' }),
      record('Invoice', { cents: 'long', approver: NULLABLE_USER }),
    ]),
  },
  { namespace: 'shop' },
);

const BYTES = [
  `48${Buffer.from('00000000-0000-0000-0000-00000000002a').toString('hex')}`,
  '04c3a9 0e6368616e676564 02 00 00 0202610200 02 040080 8001',
  '04 02 8280808080808020 00 00 8280808080808020 00',
]
  .join('')
  .replaceAll(' ', '');

describe.each(COMPILERS)('under $name', ({ name, compile, recordsTypes }) => {
  const isStandard = name.includes('standard');
  const examples = EXAMPLES.filter(
    ({ legacyOnly, needsLibrary }) => !needsLibrary && !(legacyOnly && isStandard),
  );
  let runProgram;
  beforeAll(() => {
    const folder = mkdtempSync(join(inject('app'), 'compiler-'));
    cpSync('test/system/package/fixtures', folder, { recursive: true });
    if (isStandard) cpSync('test/system/package/standard-fixtures', folder, { recursive: true });
    for (const example of examples) {
      cpSync(`examples/${example.name}.ts`, join(folder, `${example.name}.ts`));
    }
    runProgram = compile(folder);
  });

  it('a class gives the same schema and bytes', () => {
    expect(JSON.parse(runProgram('model'))).toEqual({
      schema: SCHEMA,
      bytes: BYTES,
      isExact: true,
    });
  });

  it('modules may import each other', () => {
    expect(runProgram('circular')).toBe('Author { books: [ Book { authors: [] } ] }\n');
  });

  if (isStandard) {
    it('private fields and accessors are fields, in source order', () => {
      expect(runProgram('private')).toBe('balance,limit,fee 4 5 6 8,10,12 4 5 6\n');
    });
  }

  it.each(examples)('the example $name runs', (example) => {
    expect(runProgram(example.name)).toContain(example.prints);
  });

  it('an inferred type is the same, or an error that names the fix', () => {
    const expected = recordsTypes
      ? ['string', 'long', logical('long', 'timestamp-millis')]
      : expect.stringMatching(/^Inferred\.name: .*@Field\('string'\) name$/);
    expect(JSON.parse(runProgram('inferred'))).toEqual(expected);
  });
});
