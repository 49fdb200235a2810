import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { discoverSchema, exportRows, readRows } from 'avroclass/sql';
import { describeBehaviour } from '../../unit/sql/behaviour.js';
import {
  awkwardSettings,
  POSTGRESQL_SET_UP,
  POSTGRESQL_TABLE,
} from '../../unit/sql/postgresql-types.js';
import { storedRows } from '../../unit/sql/stored.js';
import { scratchFolder } from '../../support/files.js';
import { collect, rejection } from '../../support/helpers.js';
import { startPostgresql } from '../../support/servers.mjs';
import { describeImport } from '../../unit/sql/import.js';
import { describeLargeExports } from '../../unit/sql/large-exports.js';
import { describeJobs } from './jobs.js';
import { builtCommand, describeServer, ZONES } from './command.js';
import { readWithPython } from './python.js';

let server;
let client;
const run = (sql) => client.query(sql);
const start = builtCommand('postgresql');

beforeAll(async () => {
  server = await startPostgresql();
  await (client = new pg.Client(server.url)).connect();
  await run(POSTGRESQL_SET_UP + POSTGRESQL_TABLE.sql);
});
afterAll(async () => {
  await client?.end();
  await server?.stop();
});

describeBehaviour({ dialect: 'postgresql', db: () => client, run });
describeImport({ dialect: 'postgresql', db: () => client, run }, POSTGRESQL_TABLE);
describeLargeExports({ dialect: 'postgresql', db: () => client, run });
describeJobs({
  url: () => server.url,
  run,
  start,
  series: (count) => `generate_series(1, ${count}) AS seq`,
  sharesSnapshots: true,
});
describeServer({
  url: () => server.url,
  run,
  start,
  series: (count) => `generate_series(1, ${count}) AS seq`,
  dropOthers: () =>
    run(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'avroclass'`,
    ),
});

it('maps every type', async () => {
  const { fields } = await discoverSchema(client, 'every_type');
  expect(fields.map(({ type }) => type)).toEqual(POSTGRESQL_TABLE.types);
});

it.each(ZONES)(
  'gives Python the exact values in %s, connecting by the PG* variables',
  async (zone) => {
    const { hostname, port, username } = new URL(server.url);
    const variables = { PGHOST: hostname, PGPORT: port, PGUSER: username, PGDATABASE: 'postgres' };
    const path = join(scratchFolder(), 'out.avro');
    const env = { ...variables, TZ: zone, PGOPTIONS: `-c TimeZone=${zone} -c DateStyle=SQL,DMY` };
    const { outcome } = start(['export', '-t', 'every_type', '--order-by', 'id', '-o', path], env);
    expect(await outcome).toEqual({ code: 0, stderr: '' });
    expect(readWithPython(path)).toEqual(POSTGRESQL_TABLE.stored);
  },
);

it("ignores a pool's parsers and settings, and gives its connection back as it was", async () => {
  const types = { getTypeParser: () => (text) => `<${text}>` };
  const pool = new pg.Pool({ connectionString: server.url, max: 1, types });
  await pool.query(awkwardSettings('Asia/Kathmandu'));
  const state = async () =>
    (await pool.query('SELECT pg_backend_pid(), name, setting FROM pg_settings')).rows;
  const before = await state();
  const path = join(scratchFolder(), 'out.avro');
  await exportRows(pool, { table: 'every_type', orderBy: 'id' }, path);
  await collect(readRows(pool, { table: 'feed', limit: 8 }));
  expect(await storedRows(path)).toEqual(POSTGRESQL_TABLE.stored);
  expect(await state()).toEqual(before);
  await pool.end();
});

it('fails a write inside the loop, which its rollback would otherwise undo', async () => {
  for await (const row of readRows(client, 'every_type', undefined, { logicalTypes: false })) {
    await expect(run(`DELETE FROM feed WHERE id = ${row.id}`)).rejects.toThrow('read-only');
    break;
  }
});

it('refuses a client that is not connected', async () => {
  const error = await rejection(discoverSchema(new pg.Client(server.url), 'feed'));
  expect(error.message).toBe('the client is not connected; call its connect() first');
});
