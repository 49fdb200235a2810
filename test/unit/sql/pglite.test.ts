import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readRecords } from 'avroclass/file';
import {
  discoverSchema,
  discoverSchemas,
  exportDatabase,
  exportRows,
  readRows,
} from 'avroclass/sql';
import { run as runProgram } from '../../support/compilers.js';
import { scratchFolder } from '../../support/files.js';
import { collect, rejection } from '../../support/helpers.js';
import { describeBehaviour } from './behaviour.js';
import { describeImport } from './import.js';
import { describeLargeExports } from './large-exports.js';
import { awkwardSettings, POSTGRESQL_SET_UP, POSTGRESQL_TABLE } from './postgresql-types.js';
import { storedRows } from './stored.js';

const db = new PGlite();
beforeAll(() => db.exec(POSTGRESQL_SET_UP + POSTGRESQL_TABLE.sql));
afterAll(() => db.close());

const valueOf = async (sql, type?) =>
  (await collect(readRows(db, { query: `SELECT ${sql} AS v`, overrides: type && { v: type } })))[0]
    .v;

const server = { dialect: 'postgresql', db: () => db, run: (sql) => db.exec(sql) } as const;
describeBehaviour(server);
describeImport(server, POSTGRESQL_TABLE);
describeLargeExports(server);

describe('types', () => {
  it('maps every type', async () => {
    const { fields } = await discoverSchema(db, 'every_type');
    expect(fields.map(({ type }) => type)).toEqual(POSTGRESQL_TABLE.types);
  });

  it("stores the extremes exactly whatever the session's settings, and leaves those as they were", async () => {
    await db.exec(awkwardSettings('Australia/Lord_Howe'));
    const settings = async () => (await db.query('SELECT name, setting FROM pg_settings')).rows;
    const before = await settings();
    const path = join(scratchFolder(), 'out.avro');
    await exportRows(db, { table: 'every_type', orderBy: 'id' }, path);
    expect(await settings()).toEqual(before);
    await db.exec('RESET ALL');
    expect(await storedRows(path)).toEqual(POSTGRESQL_TABLE.stored);
  });

  it.each([
    [`'infinity'::timestamptz`, 'expected a timestamp, got "infinity"', 'infinity'],
    [`'NaN'::numeric(5, 2)`, 'expected decimal text, such as "12.50", got "NaN"', 'NaN'],
    [`'24:00'::time`, 'expected a time of day before 24:00', '24:00:00'],
    [
      `'294276-01-01'::timestamp`,
      'expected a time that fits a long of micros',
      '294276-01-01 00:00:00',
    ],
    [`'-infinity'::interval`, 'expected an interval', '-infinity'],
    [`'[0:1]={1,2}'::int[]`, 'expected an array whose first index is 1', '[0:1]={1,2}'],
  ])('refuses %s, which the override that it names keeps', async (sql, reason, text) => {
    const { message } = await rejection(valueOf(sql));
    expect(message).toContain(reason);
    expect(message).toMatch(
      /^Row\.v: in row 1, column "v": .* use overrides: \{ "v": 'string' \}$/,
    );
    expect(await valueOf(sql, 'string')).toBe(text);
  });

  it.each([
    [`'{{1},{2}}'::int[]`, 'int4[][]', [[1], [2]]],
    [`'24:00'::time`, 'long', 86_400_000_000],
    [`B'101'`, 'int', 5],
    ['1.5', 'decimal(4,2)', '1.50'],
    ['1.50', 'big-decimal', '1.50'],
    [`'1 mon 2 days 0.003 s'::interval`, 'duration', { months: 1, days: 2, milliseconds: 3 }],
    [
      `'{"a": 9007199254740993}'::jsonb`,
      '{"type":"map","values":"long"}',
      { a: 9007199254740993n },
    ],
  ])('reads %s as %s', async (sql, type, value) => {
    expect(await valueOf(sql, type)).toEqual(value);
  });

  it.each([
    ['1.005', 'decimal(4,2)'],
    [`'-1 day'::interval`, 'duration'],
    [`'0.0001 s'::interval`, 'duration'],
    [`'2024-01-01 00:00:00.0001Z'::timestamptz`, 'timestamp-millis'],
    ['2147483648', 'int'],
  ])('will not round %s to %s', async (sql, type) => {
    expect((await rejection(valueOf(sql, type))).code).toBe('INVALID_VALUE');
  });
});

describe('all tables', () => {
  beforeAll(() =>
    db.exec(`
      CREATE SCHEMA "my shop"; SET search_path = "my shop";
      CREATE TABLE "a b" (id int); CREATE TABLE a_b (id int); CREATE TABLE "A_b" (id int);
      CREATE TABLE heir () INHERITS (a_b); INSERT INTO heir VALUES (1);
      CREATE TABLE parts (id int) PARTITION BY RANGE (id);
      CREATE TABLE part PARTITION OF parts DEFAULT; INSERT INTO parts VALUES (2);
      CREATE VIEW seen AS SELECT 1;
      CREATE TABLE zed (day date); INSERT INTO zed VALUES ('infinity');
      RESET search_path`),
  );
  const dbSchema = 'my shop';

  it('discovers schemas that lead back to their tables', async () => {
    const schemas = await discoverSchemas(db, { dbSchema });
    expect(schemas.map(({ namespace, name }) => `${namespace}.${name}`)).toEqual(
      ['A_b', 'a_b_2', 'a_b', 'heir', 'parts', 'zed'].map((name) => `my_shop.${name}`),
    );
    expect(await collect(readRows(db, {}, schemas[4]))).toEqual([{ id: 2 }]);
  });

  it('writes each row once, and all files or none', async () => {
    const folder = scratchFolder();
    await rejection(exportDatabase(db, folder, { dbSchema }));
    expect(readdirSync(folder)).toEqual([]);
    const files = await exportDatabase(db, folder, {
      dbSchema,
      overrides: { zed: { day: 'string' } },
    });
    expect(files.map(({ path, count }) => [path.slice(folder.length + 1), count])).toEqual([
      ['A_b.avro', 0],
      ['a b.avro', 0],
      ['a_b.avro', 0],
      ['heir.avro', 1],
      ['parts.avro', 1],
      ['zed.avro', 1],
    ]);
    expect(await collect(readRecords(files[5].path))).toEqual([{ day: 'infinity' }]);
  });

  it('refuses a transaction that has no single snapshot', async () => {
    await db.exec('BEGIN');
    const error = await rejection(exportDatabase(db, scratchFolder(), { dbSchema }));
    await db.exec('ROLLBACK');
    expect(error.message).toContain('REPEATABLE READ');
  });
});

it('goes on by key where too many rows tie to list', async () => {
  await db.exec('CREATE TABLE bulk AS SELECT n AS id, 1 AS at FROM generate_series(1, 100010) n');
  const source = { table: 'bulk', cursor: 'at', key: ['id'] };
  const discard = () => undefined;
  const { criteria } = await exportRows(db, { ...source, limit: 100_005 }, discard);
  expect(criteria.after).toEqual({ columns: ['at', 'id'], value: '1', key: ['100005'], seen: [] });
  expect((await exportRows(db, { ...source, ...criteria }, discard)).count).toBe(5);
});

it("works inside PGlite's own transaction", async () => {
  const rows = await db.transaction((tx) =>
    collect(readRows(tx, { query: 'SELECT 1::int8 AS n' })),
  );
  expect(rows).toEqual([{ n: 1 }]);
});

it('runs the example', () => {
  const args = [
    'node_modules/tsx/dist/cli.mjs',
    '--tsconfig',
    'examples/tsconfig.json',
    'examples/sql-export.ts',
  ];
  expect(runProgram(process.execPath, args, '.')).toBe(
    'order 4567890123456789012: 12.50 at 2024-01-31T12:30:00.123456Z\norder 7: 0.99 at 2024-01-31T12:30:00.123456Z\n',
  );
});

describe('a stream as the target', () => {
  it.each(['avro', 'csv'] as const)('fails a %s export with its early error', async (format) => {
    const [target, cause] = [new PassThrough(), new Error('gone')];
    const exporting = exportRows(db, { query: 'SELECT 1 AS n' }, target, { format });
    target.destroy(cause);
    expect(await rejection(exporting)).toMatchObject({ code: 'IO_ERROR', cause });
  });

  it('stays open if the table cannot be read', async () => {
    const target = new PassThrough();
    expect((await rejection(exportRows(db, 'absent', target))).code).toBe('DATABASE_ERROR');
    expect(target.writable).toBe(true);
  });
});
