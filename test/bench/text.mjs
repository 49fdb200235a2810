// BENCH_COMMAND=path/to/cli.js also measures another build of the command, such as a release.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { median, printTable, ratio } from './measure.mjs';

const ROWS = 500_000;
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

const HEADER = 'id,reference,email,quantity,total,weight,paid,note,day,placed_at\n';

function row(n) {
  const time = new Date(1.7e12 + n * 61_003).toISOString();
  const note = n % 4 ? '' : `"leave at door ${n % 97}, please"`;
  const numbers = `${n % 20},${((n % 100_000) / 100).toFixed(2)},${Math.sqrt(n)}`;
  return `${n},R-${n.toString(36)},customer${n % 50_000}@example.com,${numbers},${n % 3 === 0},${note},${time.slice(0, 10)},${time}\n`;
}

// As it is usually done, with a conversion written for these columns and no checks.
const PEER = `
  import { createReadStream, createWriteStream } from 'node:fs';
  import { pipeline } from 'node:stream/promises';
  import avsc from 'avsc';
  import { parse } from 'csv-parse';
  const [schema, from, to] = process.argv.slice(1);
  const on_record = (row) => ({
    ...row, id: +row.id, quantity: +row.quantity, total: +row.total, weight: +row.weight,
    paid: row.paid === 'true', note: row.note || null,
    day: Date.parse(row.day) / 864e5, placed_at: Date.parse(row.placed_at),
  });
  await pipeline(createReadStream(from), parse({ columns: true, on_record }),
    new avsc.streams.BlockEncoder(JSON.parse(schema)), createWriteStream(to));`;

const REPORT_MEMORY = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`;

function measure(args) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['--import', REPORT_MEMORY, ...args]);
  assert.equal(status, 0, String(stderr));
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(stderr) / 1000 };
}

export function run() {
  const folder = mkdtempSync(join(tmpdir(), 'avroclass-bench-'));
  const [csv, large, json, avro] = ['a.csv', 'b.csv', 'a.jsonl', 'a.avro'].map((name) =>
    join(folder, name),
  );
  const command = (...args) => execFileSync(process.execPath, ['dist/cli.js', ...args]);
  const rows = Array.from({ length: ROWS }, (_, n) => row(n)).join('');
  writeFileSync(csv, HEADER + rows);
  writeFileSync(large, HEADER + rows.repeat(4));
  const schema = String(command('infer', '--compact', csv));
  command('write', '-s', schema, csv, '-o', avro);
  command('cat', avro, '-o', json);

  const ways = { 'csv-parse into avsc': ['--input-type=module', '-e', PEER, schema, csv, avro] };
  for (const [suffix, cli] of [
    ['', 'dist/cli.js'],
    [', other build', process.env.BENCH_COMMAND],
  ]) {
    if (!cli) continue;
    ways[`write CSV${suffix}`] = [resolve(cli), 'write', '-s', schema, csv, '-o', avro];
    ways[`write JSON Lines${suffix}`] = [resolve(cli), 'write', '-s', schema, json, '-o', avro];
    ways[`infer CSV${suffix}`] = [resolve(cli), 'infer', csv];
  }
  const runs = Object.keys(ways).map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    Object.values(ways).forEach((args, index) => runs[index].push(measure(args)));
  }
  const seconds = runs.map((results) => median(results.map((one) => one.seconds)));
  const lines = Object.keys(ways).map((name, index) => [
    name,
    seconds[index].toFixed(2),
    ratio(seconds[0] / seconds[index]),
    Math.round(Math.max(...runs[index].map((one) => one.megabytes))),
  ]);
  const longer = measure(['dist/cli.js', 'write', large, '-o', avro]);
  lines.push([
    'infer and write 4 times as much',
    longer.seconds.toFixed(2),
    '',
    Math.round(longer.megabytes),
  ]);
  printTable(`${ROWS} rows of ten columns`, ['', 'seconds', 'speed', 'peak MB'], lines);
  rmSync(folder, { recursive: true });
}
