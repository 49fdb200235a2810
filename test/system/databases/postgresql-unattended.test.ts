import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readRecords } from 'avroclass/file';
import { exportDatabase, exportRows, generateDdl, importRows, readRows } from 'avroclass/sql';
import { avroclass } from '../../unit/cli/harness.js';
import { POSTGRESQL_SET_UP, POSTGRESQL_TABLE } from '../../unit/sql/postgresql-types.js';
import { scratchFolder } from '../../support/files.js';
import { collect, rejection } from '../../support/helpers.js';
import { makeCertificates, startPostgresql } from '../../support/servers.mjs';

const certificates = mkdtempSync(join(tmpdir(), 'avroclass-tls-'));
let server, plainServer, client, tls;
const run = (sql) => client.query(sql);
const output = (name = 'out.avro') => join(scratchFolder(), name);
const idsIn = async (path) => (await collect(readRecords(path))).map(({ id }) => id);

async function connect(url = server.url) {
  const other = new pg.Client(url);
  await other.connect();
  onTestFinished(() => other.end());
  return other;
}

beforeAll(async () => {
  tls = makeCertificates(certificates);
  [server, plainServer] = [await startPostgresql({ tls }), await startPostgresql()];
  await (client = new pg.Client(server.url)).connect();
});
afterAll(async () => {
  await client?.end();
  await Promise.all([server?.stop(), plainServer?.stop()]);
  rmSync(certificates, { recursive: true });
});

describe('a table that is reloaded meanwhile', () => {
  /** Starts the work during a change, and commits that once the work waits for it. */
  async function during(change, work) {
    await run(`DROP SCHEMA IF EXISTS depot CASCADE; CREATE SCHEMA depot;
      CREATE TABLE depot.stock AS SELECT 1 AS id; CREATE VIEW depot.shown AS TABLE depot.stock;
      CREATE TABLE depot.parts (id int) PARTITION BY LIST (id); CREATE TABLE depot.part PARTITION OF depot.parts DEFAULT`);
    const other = await connect();
    await other.query(`BEGIN; ${change}`);
    const result = work();
    await expect
      .poll(async () => (await run('SELECT FROM pg_locks WHERE NOT granted')).rowCount)
      .toBe(1);
    await other.query('COMMIT');
    return result;
  }
  const reload = 'TRUNCATE depot.stock; INSERT INTO depot.stock VALUES (2)';

  it.each([
    ['depot.stock', reload],
    ['depot.shown', reload],
    [{ query: 'SELECT * FROM depot.stock' }, reload],
    ['depot.parts', 'TRUNCATE depot.part; INSERT INTO depot.part VALUES (2)'],
    ['depot.stock', 'DROP TABLE depot.stock CASCADE; CREATE TABLE depot.stock AS SELECT 2 AS id'],
    [
      'depot.stock',
      'ALTER TABLE depot.stock RENAME TO old; CREATE TABLE depot.stock AS SELECT 2 AS id',
    ],
  ])('gives its new rows: %j after %s', async (source, change) => {
    const path = output();
    await during(change, () => exportRows(server.url, source, path));
    expect(await idsIn(path)).toEqual([2]);
  });

  it('gives its new rows among all tables', async () => {
    const tables = await during(reload, () =>
      exportDatabase(server.url, scratchFolder(), { dbSchema: 'depot' }),
    );
    expect(await idsIn(tables[1].path)).toEqual([2]);
  });

  it("is an error in the user's own transaction, whose snapshot cannot move", async () => {
    const own = await connect();
    await own.query('BEGIN ISOLATION LEVEL REPEATABLE READ');
    const { message } = await during(reload, () =>
      rejection(exportRows(own, 'depot.stock', output())),
    );
    expect(message).toContain('has truncated or replaced depot.stock');
  });
});

it('jobs see one snapshot, and need no more connections than a pool has', async () => {
  await run(
    'CREATE TABLE wide AS SELECT seq AS id, repeat(md5(seq::text), 30) FROM generate_series(1, 30000) AS seq; ALTER TABLE wide ADD PRIMARY KEY (id)',
  );
  const pool = new pg.Pool({ connectionString: server.url, max: 3 });
  onTestFinished(() => pool.end());
  // The other jobs get their connections only after this change.
  const taken = await Promise.all([pool.connect(), pool.connect()]);
  let change;
  const onProgress = () =>
    void (change ??= run('DELETE FROM wide').then(() => taken.forEach((one) => one.release())));
  const path = output();
  expect((await exportRows(pool, 'wide', path, { jobs: 8, onProgress })).count).toBe(30000);
  const ids = await idsIn(path);
  expect(ids).not.toEqual(ids.toSorted((a, b) => a - b));
});

it('names all that a user cannot read, in the result and on standard error', async () => {
  await run(`CREATE SCHEMA office; CREATE USER clerk; GRANT USAGE ON SCHEMA office TO clerk;
    CREATE TABLE office.staff AS SELECT 1 AS id, 100 AS salary; GRANT SELECT (id) ON office.staff TO clerk;
    CREATE TABLE office.vault (id int); CREATE MATERIALIZED VIEW office.sums AS SELECT 1;
    CREATE TABLE office.mail (id int); ALTER TABLE office.mail ENABLE ROW LEVEL SECURITY; GRANT SELECT ON office.mail TO clerk;
    CREATE FOREIGN DATA WRAPPER nothing; CREATE SERVER far FOREIGN DATA WRAPPER nothing; CREATE FOREIGN TABLE office.far (id int) SERVER far`);
  const url = server.url.replace('tester', 'clerk');
  const tables = await exportDatabase(url, scratchFolder(), {
    dbSchema: 'office',
    exclude: ['sums'],
  });
  expect(await collect(readRecords(tables[1].path))).toEqual([{ id: 1 }]);
  expect(tables.leftOut!.map(({ table, columns }) => [table, columns])).toEqual([
    ['far', undefined],
    ['mail', undefined],
    ['staff', ['salary']],
    ['vault', undefined],
  ]);
  const { code, stderr } = await avroclass([
    'sql',
    'export',
    '--url',
    url,
    '--all',
    '--db-schema',
    'office',
    '-o',
    scratchFolder(),
  ]);
  expect([code, stderr.replaceAll('avroclass: ', '').trim().split('\n')]).toEqual([
    0,
    [
      'left out "office.far": it is a foreign table, which is exported only by name',
      'rows of "office.mail" may be left out: row-level security may hide rows from this user',
      'left out columns of "office.staff" ("salary"): this user has no privilege to read them',
      'left out "office.sums": it is a materialised view, which is exported only by name',
      'left out "office.vault": this user has no privilege to read it',
    ],
  ]);
});

it('names the table, row and column of text that is not UTF-8', async () => {
  await run("CREATE DATABASE legacy TEMPLATE template0 ENCODING 'SQL_ASCII'");
  const url = server.url.replace(/postgres$/, 'legacy');
  await (
    await connect(url)
  ).query(
    "CREATE TABLE guests (id int PRIMARY KEY, first text, last text); INSERT INTO guests VALUES (1, 'é😀', 'a'), (2, 'b', E'Andr\\351')",
  );
  expect((await rejection(exportRows(url, 'guests', output()))).message).toMatch(
    /^in "guests", the row with id = "2", column "last": /,
  );
});

it('advises the override that keeps the dimensions of an array', async () => {
  const source = { query: "SELECT '{{1},{2}}'::int[] AS cells" };
  expect((await rejection(exportRows(client, source, output()))).message).toContain(
    `{ "cells": 'int4[][]' }`,
  );
  expect(await collect(readRows(client, { ...source, overrides: { cells: 'int4[][]' } }))).toEqual([
    { cells: [[1], [2]] },
  ]);
});

it("writes CSV that psql's \\copy loads as an import would", async () => {
  await run(POSTGRESQL_SET_UP + POSTGRESQL_TABLE.sql);
  await run(
    String.raw`CREATE TABLE awkward AS SELECT unnest(ARRAY['', NULL, '\.', E'a\n\\.\nb', E'\\.\r\n', '=x', 'NULL', ' a,"b" ']) AS id`,
  );
  for (const table of ['every_type', 'awkward']) {
    const [csv, avro] = [output('rows.csv'), output()];
    await exportRows(client, table, csv, { csvDialect: 'postgresql' });
    const { schema } = await exportRows(client, table, avro);
    await run(generateDdl(schema, { dialect: 'postgresql', table: `${table}_copied` }));
    execFileSync('psql', [
      '-X',
      '-v',
      'ON_ERROR_STOP=1',
      server.url,
      '-c',
      `\\copy ${table}_copied from '${csv}' csv header`,
    ]);
    await importRows(client, `${table}_imported`, avro, { create: true });
    const rowsOf = async (name) => (await run(`SELECT t::text FROM ${name} t ORDER BY 1`)).rows;
    expect(await rowsOf(`${table}_copied`)).toEqual(
      await rowsOf(table === 'awkward' ? table : `${table}_imported`),
    );
  }
});

it('writes CSV for Redshift', async () => {
  const path = output('rows.csv');
  const query = String.raw`SELECT '' AS a, NULL::int AS b, '\x00ff'::bytea AS c, '{1}'::int[] AS d, true AS e, '2024-01-01 01:00:00.5+01'::timestamptz AS f`;
  await exportRows(client, { query }, path, { csvDialect: 'redshift' });
  expect(readFileSync(path, 'utf8')).toBe(
    'a,b,c,d,e,f\n"",\\N,"00ff","[1]",1,2024-01-01 00:00:00.500+00\n',
  );
});

describe('TLS settings mean what they do to psql', () => {
  const query = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
  it.each([
    ['', {}, 'tls', 'plain'],
    ['sslmode=disable', { PGSSLMODE: 'require' }, 'plain', 'plain'],
    ['sslmode=allow', {}, 'plain', 'plain'],
    ['sslmode=prefer', {}, 'tls', 'plain'],
    ['sslmode=require', {}, 'tls', 'refused'],
    ['ssl=true', {}, 'tls', 'refused'],
    ['', { PGSSLMODE: 'require' }, 'tls', 'refused'],
    ['', { PGREQUIRESSL: '1' }, 'tls', 'refused'],
    ['sslmode=required', {}, 'refused', 'refused'],
    ['sslmode=verify-full', {}, 'refused', 'refused'],
    ['sslmode=require&sslrootcert=STRANGER', {}, 'refused', 'refused'],
    ['sslmode=verify-full&sslrootcert=CERT', {}, 'tls', 'refused'],
    ['sslmode=verify-full', { PGSSLROOTCERT: 'CERT' }, 'tls', 'refused'],
    ['sslmode=verify-ca&sslrootcert=CERT&host=localhost', {}, 'tls', 'refused'],
    ['sslmode=verify-full&sslrootcert=CERT&host=localhost', {}, 'refused', 'refused'],
  ])('%s %j', async (parameters, variables, ...expected) => {
    const withPaths = (text) => text.replace('STRANGER', tls.stranger).replace('CERT', tls.cert);
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('HOME', certificates);
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, withPaths(value));
    for (const [i, { url: base }] of [server, plainServer].entries()) {
      const url = `${base}?${withPaths(parameters)}`;
      const ours = await collect(readRows(url, { query })).then(
        ([{ ssl }]) => (ssl ? 'tls' : 'plain'),
        () => 'refused',
      );
      let theirs = 'refused';
      try {
        theirs = String(
          execFileSync('psql', ['-XAt', url, '-c', query], { stdio: 'pipe' }),
        ).startsWith('t')
          ? 'tls'
          : 'plain';
      } catch {
        // It has refused.
      }
      expect([ours, theirs]).toEqual([expected[i], expected[i]]);
    }
  });
});
