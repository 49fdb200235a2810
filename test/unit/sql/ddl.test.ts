import { expect, it } from 'vitest';
import { generateDdl } from 'avroclass/sql';
import { avroclass } from '../cli/harness.js';
import { array, enumOf, failure, field, logical, record } from '../../support/helpers.js';

const EVENT = record('Event', {
  id: logical('string', 'uuid'),
  placedAt: logical('long', 'timestamp-micros'),
  kind: field(enumOf('Kind', ['SALE', 'REFUND']), { default: 'SALE', doc: "The buyer's \\" }),
  total: ['null', logical('bytes', 'decimal', { precision: 12, scale: 2 })],
  paid: 'boolean',
  tags: array('string'),
});

it('writes a table for PostgreSQL', () => {
  expect(
    generateDdl(EVENT, { dialect: 'postgresql', table: 'a"b', dbSchema: 's', primaryKey: ['id'] }),
  ).toBe(`CREATE TABLE "s"."a""b" (
  "id" UUID NOT NULL,
  "placedAt" TIMESTAMPTZ(6) NOT NULL,
  "kind" TEXT DEFAULT 'SALE' NOT NULL CHECK ("kind" IN ('SALE', 'REFUND')),
  "total" NUMERIC(12, 2),
  "paid" BOOLEAN NOT NULL,
  "tags" TEXT[] NOT NULL,
  PRIMARY KEY ("id")
);
COMMENT ON COLUMN "s"."a""b"."kind" IS E'The buyer''s \\\\';
`);
});

it('writes a table for MySQL', () => {
  expect(generateDdl(EVENT, { dialect: 'mysql', types: { id: 'UUID' } }).replaceAll('`', '"'))
    .toBe(`CREATE TABLE "Event" (
  "id" UUID NOT NULL,
  "placedAt" DATETIME(6) NOT NULL,
  "kind" ENUM('SALE', 'REFUND') COLLATE utf8mb4_bin DEFAULT 'SALE' NOT NULL COMMENT 'The buyer''s \\\\',
  "total" DECIMAL(12, 2),
  "paid" BOOLEAN NOT NULL,
  "tags" JSON NOT NULL
)
DEFAULT CHARSET = utf8mb4;
`);
});

it('writes a table for Redshift from the command, with raw sort keys', async () => {
  const flags =
    '-d redshift -t events --if-not-exists --sort-key placedAt,id --sort-style interleaved --dist-key id --encode kind=bytedict --type tags=SUPER';
  const { stdout } = await avroclass(['sql', 'ddl', JSON.stringify(EVENT), ...flags.split(' ')]);
  expect(stdout).toBe(`CREATE TABLE IF NOT EXISTS "events" (
  "id" CHAR(36) ENCODE RAW NOT NULL,
  "placedat" TIMESTAMPTZ ENCODE RAW NOT NULL,
  "kind" VARCHAR(6) DEFAULT 'SALE' ENCODE BYTEDICT NOT NULL,
  "total" DECIMAL(12, 2) ENCODE AZ64,
  "paid" BOOLEAN ENCODE RAW NOT NULL,
  "tags" SUPER ENCODE ZSTD NOT NULL
)
DISTSTYLE KEY
DISTKEY ("id")
INTERLEAVED SORTKEY ("placedat", "id");
COMMENT ON COLUMN "events"."kind" IS 'The buyer''s \\\\';
`);
  expect(generateDdl(EVENT, { dialect: 'redshift', sortKey: ['id'], distStyle: 'all' })).toContain(
    ')\nDISTSTYLE ALL\nCOMPOUND SORTKEY ("id");',
  );
});

it.each([
  [{ dialect: 'oracle' }, 'dialect must be "postgresql", "mysql" or "redshift", got "oracle"'],
  [{ sortKey: ['at'] }, 'there is no column "at"'],
  [{ distStyle: 'even', distKey: 'id' }, 'needs a distribution key, and no other style takes one'],
  [
    { encodings: { paid: 'az64' } },
    'the BOOLEAN column "paid" cannot have the encoding "az64"; use RAW, RUNLENGTH or ZSTD',
  ],
  [{ types: { id: 'INT); DROP TABLE b; --' } }, 'expected an SQL type'],
  [{ dialect: 'mysql', distKey: 'id' }, 'distKey is for redshift, not mysql'],
  [
    { dialect: 'postgresql', table: 'é'.repeat(32) },
    'is longer than the 63 that postgresql allows',
  ],
])('refuses %j', (options: any, message) => {
  expect(failure(() => generateDdl(EVENT, { dialect: 'redshift', ...options })).message).toContain(
    message,
  );
});

it('refuses fields that the server would take for one, and too wide an interleaved key', () => {
  expect(
    failure(() => generateDdl(record('R', { a: 'int', A: 'int' }), { dialect: 'mysql' })).message,
  ).toContain('only in case');
  const sortKey = [...'abcdefghi'];
  const wide = record('R', Object.fromEntries(sortKey.map((name) => [name, 'int'])));
  expect(
    failure(() => generateDdl(wide, { dialect: 'redshift', sortKey, sortStyle: 'interleaved' }))
      .message,
  ).toContain('1 to 8 columns, got 9');
});
