import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Avro, PreciseDate } from 'avroclass';
import { rowConverter, schemaFromColumns } from 'avroclass/sql';
import { array, enumOf, failure, hex, logical } from '../../support/helpers.js';
import { decimal } from './postgresql-types.js';

const schemaOf = (type, options = {}) =>
  schemaFromColumns('t', [{ name: 'v', type, nullable: false }], options);
const converter = (type, options = {}) => {
  const convert = rowConverter(schemaOf(type), options);
  return (value) => convert([value]).v;
};

describe('schemaFromColumns', () => {
  it('makes columns nullable unless they say otherwise', () => {
    const columns = [
      { name: 'id', type: 'int2', nullable: false, comment: 'The key' },
      { name: 'tag list', type: '_text' },
      { name: 'rate', type: 'numeric(20, 15)', default: 0 },
    ];
    expect(schemaFromColumns('my table', columns, { namespace: 'shop' })).toEqual({
      type: 'record',
      name: 'my_table',
      namespace: 'shop',
      aliases: ['my table'],
      fields: [
        { name: 'id', type: 'int', doc: 'The key' },
        {
          name: 'tag_list',
          type: ['null', array(['null', 'string'])],
          default: null,
          aliases: ['tag list'],
        },
        { name: 'rate', type: [decimal(20, 15), 'null'], default: '\0' },
      ],
    });
  });

  it.each([
    ['postgresql', 'TIMESTAMP(3) WITH TIME ZONE', logical('long', 'timestamp-micros')],
    ['postgresql', 'timestamp', logical('long', 'local-timestamp-micros')],
    ['mysql', 'timestamp', logical('long', 'timestamp-micros')],
    ['postgresql', 'float', 'double'],
    ['postgresql', 'float(24)', 'float'],
    ['mysql', 'float(30,2)', 'float'],
    ['mysql', 'real', 'double'],
    ['postgresql', 'character varying(5)[]', array(['null', 'string'])],
    ['postgresql', 'integer ARRAY', array(['null', 'int'])],
    ['postgresql', 'time with time zone', 'string'],
    ['postgresql', 'point', 'string'],
    ['mysql', 'int(10) unsigned', 'long'],
    ['mysql', 'serial', decimal(20, 0)],
    ['mysql', "ENUM('a','B')", enumOf('t_v', ['a', 'B'])],
  ])('in %s, maps %s', (dialect, type, expected) => {
    expect(schemaOf(type, { dialect }).fields[0].type).toEqual(expected);
  });

  it('reads columns of any shape through a mapping', () => {
    const columns = [{ column_name: 'n', udt_name: 'numeric', is_nullable: 'NO', digits: [10, 2] }];
    const schema = schemaFromColumns('t', columns, {
      mapping: {
        name: 'column_name',
        type: 'udt_name',
        nullable: 'is_nullable',
        precision: ({ digits }) => digits[0],
        scale: ({ digits }) => digits[1],
      },
    });
    expect(schema.fields).toEqual([{ name: 'n', type: decimal(10, 2) }]);
    expect(failure(() => schemaFromColumns('t', columns)).message).toBe(
      'the name of column 1 is undefined; correct it, or use the mapping option to say where to find it',
    );
  });

  it('gives any names a valid schema that keeps them', () => {
    const names = fc.string({
      unit: fc.constantFrom('a', '_', '2', ' ', '.', 'é', '😀'),
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.property(fc.uniqueArray(names, { minLength: 1 }), (given) => {
      const { fields } = schemaFromColumns(
        given[0],
        given.map((name) => ({ name, type: 'interval' })),
      );
      expect(fields.map(({ name, aliases }) => aliases?.[0] ?? name)).toEqual(given);
    });
    fc.assert(property, { seed: 7 });
    expect(schemaFromColumns('string', []).name).toBe('string_');
  });

  it('refuses an override of a column or to a type that does not exist', () => {
    expect(failure(() => schemaOf('int', { overrides: { w: 'long' } })).message).toBe(
      'there is no column "w"; use "v"',
    );
    expect(failure(() => schemaOf('int', { overrides: { v: 'lng' } })).message).toMatch(
      /^unknown type "lng"/,
    );
  });
});

describe('rowConverter', () => {
  const columns = [
    { name: 'id', type: 'int8', nullable: false },
    { name: 'full name', type: 'text' },
    { name: 'constructor', type: 'int4', default: 3 },
  ];

  it('takes objects by either name, and tuples', () => {
    const convert = rowConverter(schemaFromColumns('t', columns));
    expect(convert({ id: '4567890123456789012', 'full name': 'a' })).toEqual({
      id: 4567890123456789012n,
      full_name: 'a',
      constructor: 3,
    });
    expect(convert({ id: 1, full_name: 'b', other: 0 })).toEqual({
      id: 1,
      full_name: 'b',
      constructor: 3,
    });
    expect(convert([1n, null, null])).toEqual({ id: 1, full_name: null, constructor: null });
    expect(failure(() => convert([1])).message).toBe('row 4 has 1 values, for 3 columns');
    expect(failure(() => convert({})).message).toBe(
      't.id: in row 5, column "id": the field is missing, and has no default',
    );
  });

  it('applies overrides of type and conversion', () => {
    const overrides = { 'full name': { type: 'int', convert: (text) => text.length } };
    const convert = rowConverter(schemaFromColumns('t', columns, { overrides }), { overrides });
    expect(convert([1, 'four', 0]).full_name).toBe(4);
  });

  it.each([
    [
      'timestamptz',
      '1900-01-01 05:21:10.000001+05:21:10',
      new PreciseDate('1900-01-01T00:00:00.000001Z'),
    ],
    ['timestamptz', new Date(5), new PreciseDate(5)],
    ['date', new Date('-000043-03-15'), new Date('-000043-03-15')],
    [
      'interval',
      '-1 years +2 mons 3 days -04:05:06.5',
      { months: -10, days: 3, microseconds: -14_706_500_000 },
    ],
    [
      'interval',
      new (class {
        toISOString = () => 'P0Y1M0DT0H0M-0.5S';
      })(),
      { months: 1, days: 0, microseconds: -500_000 },
    ],
    ['jsonb', { a: [1n, null] }, '{"a":[1,null]}'],
    ['_int8', ['1', null, 2n], [1, null, 2]],
    ['_text', '{a,"b c"}', ['a', 'b c']],
    ["set('a','b')", 'a,b', ['a', 'b']],
    ['bytea', Buffer.of(1), Buffer.of(1)],
    ['bit(1)', Buffer.of(1), true],
    ['numeric(4,2)', 1.5, '1.50'],
  ])("converts a driver's %s", (type, value, expected) => {
    expect(converter(type)(value)).toEqual(expected);
  });

  it.each([
    ['int8', 2 ** 53],
    ['int4', '1.5'],
    ['int4', ''],
    ['float8', '0x10'],
    ['date', '2023-02-29'],
    ['date', new Date(1)],
    ['timestamp', new Date(0)],
    ['timestamptz', '2024-01-01 00:00:00'],
    ['numeric(4,2)', '100.00'],
    ['uuid', 'x'],
    ['_text', '{a'],
    ['text', null],
  ])('refuses as %s the value %s', (type, value) => {
    expect(failure(() => converter(type)(value)).code).toBe('INVALID_VALUE');
  });

  it("counts days and microseconds as JavaScript's own calendar does", () => {
    const convert = converter('timestamptz', { logicalTypes: false, longs: 'bigint' });
    const property = fc.property(fc.noBias(fc.date({ noInvalidDate: true })), (date) => {
      expect(convert(date.toISOString())).toBe(BigInt(date.getTime()) * 1000n);
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });

  it('writes the bytes of a decimal as the codec does', () => {
    const convert = converter('numeric(20,3)', { logicalTypes: false });
    const codec = Avro.codec(decimal(20, 3));
    const property = fc.property(
      fc.nat(60),
      fc.integer({ min: -1, max: 1 }),
      fc.constantFrom('', '-'),
      (bits, step, sign) => {
        const text =
          sign +
          String(2n ** BigInt(bits) + BigInt(step))
            .padStart(4, '0')
            .replace(/...$/, '.$&');
        expect(hex(convert(text))).toBe(hex(codec.encode(text).subarray(1)));
      },
    );
    fc.assert(property, { seed: 7, numRuns: 500 });
  });
});

describe('the keys of a row', () => {
  const convert = rowConverter(
    schemaFromColumns('users', [
      { name: 'user_name', type: 'text' },
      { name: 'seen', type: 'timestamptz' },
    ]),
  );

  it('must not nearly name a field that would be left null', () => {
    expect(() => convert({ userName: 'ab' })).toThrow(
      'the key "userName" is spelt unlike the column "user_name"; rename it, or give the field that alias',
    );
    expect(convert({ user_name: 'ab', userName: 'cd', other: 1 })).toEqual({
      user_name: 'ab',
      seen: null,
    });
    expect(convert({ userName: null })).toEqual({ user_name: null, seen: null });
  });

  it('may be those of a Map, of any realm', () => {
    const row = runInNewContext('new Map([["user_name", "ab"], ["seen", new Date(5)]])');
    expect(JSON.stringify(convert(row))).toMatch(
      /^{"user_name":"ab","seen":"1970-01-01T00:00:00.0050*Z"}$/,
    );
  });
});
