// BENCH_ROWS=10000000 measures the memory of a larger export and import too.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { startPostgresql } from '../support/servers.mjs';
import { median, printTable, ratio } from './measure.mjs';

const MILLION = 1_000_000;
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

const fill = (table, rows) => `
  CREATE UNLOGGED TABLE ${table} AS SELECT
    n::bigint AS id, md5(n::text)::uuid AS reference, 'customer' || n % 50000 || '@example.com' AS email,
    n % 20 AS quantity, (n % 100000 / 100.0)::numeric(12, 2) AS total, sqrt(n) AS weight,
    n % 3 = 0 AS paid, CASE WHEN n % 4 = 0 THEN 'leave at door ' || n % 97 END AS note,
    timestamptz '2024-01-01Z' + n * interval '1.234567 s' AS placed_at
  FROM generate_series(1, ${rows}) AS n;
  ALTER TABLE ${table} ADD PRIMARY KEY (id);
  VACUUM ANALYZE ${table}`;

// Both sides load pg before the clock starts.
const AVROCLASS = `
  import 'pg';
  import { exportRows } from 'avroclass/sql';
  const work = () => exportRows(url, table, path, options);`;

const IMPORT = `
  import 'pg';
  import { importRows } from 'avroclass/sql';
  const work = () => importRows(url, 'loaded', path);`;

const COPY = `
  import { execFileSync } from 'node:child_process';
  const work = () => execFileSync('psql', ['-Xq', url, '-c', '\\\\copy loaded from ' + path + ' csv header']);`;

// As it is usually done, and with less to do than avroclass: pg's own parsers, timestamps cut to
// milliseconds, and decimals left as text.
const AVSC = `
  import { createWriteStream } from 'node:fs';
  import { pipeline } from 'node:stream/promises';
  import avsc from 'avsc';
  import pg from 'pg';
  import Cursor from 'pg-cursor';
  const types = {
    id: 'long', reference: 'string', email: 'string', quantity: 'int', total: 'string',
    weight: 'double', paid: 'boolean', note: 'string', placed_at: 'long',
  };
  const fields = Object.entries(types).map(([name, type]) => ({ name, type: ['null', type] }));
  async function work() {
    const client = new pg.Client(url);
    await client.connect();
    const cursor = client.query(new Cursor('SELECT * FROM ' + table));
    const encoder = new avsc.streams.BlockEncoder({ type: 'record', name: 'orders', fields });
    const written = pipeline(encoder, createWriteStream(path));
    for (let rows; (rows = await cursor.read(1000)).length > 0; ) {
      for (const row of rows) {
        row.id = Number(row.id);
        row.placed_at = row.placed_at.getTime();
        if (!encoder.write(row)) await new Promise((resolve) => encoder.once('drain', resolve));
      }
    }
    encoder.end();
    await written;
    await client.end();
  }`;

/** Runs a program in a process of its own. */
function measure(program, settings) {
  const source = `const { url, table, path, options } = ${JSON.stringify(settings)};
    ${program}
    const [start, before] = [performance.now(), process.cpuUsage()];
    await work();
    const seconds = (performance.now() - start) / 1000;
    const { user, system } = process.cpuUsage(before);
    console.log(JSON.stringify({ seconds, cpu: (user + system) / 1e6, megabytes: process.resourceUsage().maxRSS / 1000 }));`;
  if (program === AVROCLASS || program === AVSC) rmSync(settings.path, { force: true });
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', source]));
}

const line = (name, rows, { seconds, cpu, megabytes }, speed = '') => [
  name,
  rows,
  seconds.toFixed(2),
  speed,
  cpu.toFixed(2),
  Math.round(megabytes),
];

/** Has the ways take turns, and gives a line for each, with its speed as a multiple of the first one's. */
async function compare(ways) {
  const runs = new Map(Object.keys(ways).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, results] of runs) results.push(await ways[name]());
  }
  const summaries = [...runs].map(([name, results]) => ({
    name,
    seconds: median(results.map(({ seconds }) => seconds)),
    cpu: median(results.map(({ cpu }) => cpu)),
    megabytes: Math.max(...results.map(({ megabytes }) => megabytes)),
  }));
  return summaries.map((one) =>
    line(one.name, MILLION, one, ratio(summaries[0].seconds / one.seconds)),
  );
}

export async function run() {
  const { url, stop } = await startPostgresql();
  const folder = mkdtempSync(join(tmpdir(), 'avroclass-bench-'));
  const client = new pg.Client(url);
  const prepare = async (table, rows) => {
    for (const statement of fill(table, rows).split(';')) await client.query(statement);
    return { url, table, path: join(folder, 'orders.avro') };
  };
  try {
    await client.connect();
    const settings = await prepare('orders', MILLION);
    const withJobs = { ...settings, options: { jobs: 4 } };
    const head = ['', 'rows', 'seconds', 'speed', 'client CPU seconds', 'peak MB'];
    const exports = await compare({
      'pg-cursor into avsc': () => measure(AVSC, settings),
      avroclass: () => measure(AVROCLASS, settings),
      'avroclass, 4 jobs': () => measure(AVROCLASS, withJobs),
    });

    const csv = {
      ...settings,
      path: join(folder, 'orders.csv'),
      options: { csvDialect: 'postgresql' },
    };
    measure(AVROCLASS, csv);
    const importing =
      (program, from, rows = MILLION) =>
      async () => {
        await client.query(
          'DROP TABLE IF EXISTS loaded; CREATE TABLE loaded (LIKE orders); CHECKPOINT',
        );
        const result = measure(program, from);
        assert.equal((await client.query('SELECT count(*)::int FROM loaded')).rows[0].count, rows);
        return result;
      };
    const imports = await compare({
      "psql's \\copy": importing(COPY, csv),
      avroclass: importing(IMPORT, settings),
    });

    const more = Number(process.env.BENCH_ROWS ?? 0);
    if (more) {
      const larger = await prepare('more_orders', more);
      exports.push(line('avroclass', more, measure(AVROCLASS, larger)));
      imports.push(line('avroclass', more, await importing(IMPORT, larger, more)()));
    }
    printTable('exporting a PostgreSQL table', head, exports);
    printTable('importing it into a table with no index', head, imports);
  } finally {
    await client.end();
    await stop();
    rmSync(folder, { recursive: true });
  }
}
