import { existsSync, readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { readRecords } from 'avroclass/file';
import { exportDatabase, exportRows } from 'avroclass/sql';
import { idsInParts, upTo } from '../../unit/sql/large-exports.js';
import { scratchFolder } from '../../support/files.js';
import { collect, rejection } from '../../support/helpers.js';
import type { builtCommand } from './command.js';

interface Server {
  url(): string;
  run(sql: string): Promise<unknown>;
  start: ReturnType<typeof builtCommand>;
  series(count: number): string;
  sharesSnapshots: boolean;
}

const ROWS = 20_000;

export function describeJobs({ url, run, start, series, sharesSnapshots }: Server) {
  const idsIn = async (path) => (await collect(readRecords(path))).map(({ id }) => id);
  const sorted = (ids) => ids.toSorted((a, b) => a - b);

  describe('jobs', () => {
    beforeAll(() =>
      run(`CREATE SCHEMA busy;
        CREATE TABLE busy.events (hash varchar(32) PRIMARY KEY, id int NOT NULL, tick int NOT NULL, filler text);
        INSERT INTO busy.events SELECT md5(concat(seq)), seq, (seq * 7919) % 13, repeat('x', 200) FROM ${series(ROWS)};
        CREATE TABLE busy.keyless AS SELECT * FROM busy.events WHERE id <= 500`),
    );

    it('read ranges of the key side by side, and say if they share no snapshot', async () => {
      const [path, warnings] = [join(scratchFolder(), 'out.avro'), [] as string[]];
      await exportRows(url(), 'busy.events', path, {
        jobs: 4,
        onWarning: (text) => warnings.push(text),
      });
      expect(sorted(await idsIn(path))).toEqual(upTo(ROWS));
      expect(warnings).toEqual(
        sharesSnapshots ? [] : [expect.stringContaining('cannot share a snapshot')],
      );
    });

    it('give criteria from which the next export goes on', async () => {
      const path = join(scratchFolder(), 'out.avro');
      const { count, criteria } = await exportRows(
        url(),
        { table: 'busy.events', cursor: 'tick' },
        path,
        { jobs: 3 },
      );
      expect([count, criteria.after?.value]).toEqual([ROWS, '12']);
      expect(
        (await exportRows(url(), { table: 'busy.events', ...criteria }, path, { jobs: 3 })).count,
      ).toBe(0);
    });

    it('all stop when one fails, and leave no file', async () => {
      const path = join(scratchFolder(), 'out.avro');
      const convert = (text) => (text === '777' ? 'x' : text);
      const exporting = exportRows(
        url(),
        { table: 'busy.events', overrides: { id: { convert } } },
        path,
        { jobs: 4 },
      );
      expect([(await rejection(exporting)).code, existsSync(path)]).toEqual([
        'INVALID_VALUE',
        false,
      ]);
    });

    it('share the tables of a database', async () => {
      const tables = await exportDatabase(url(), scratchFolder(), { dbSchema: 'busy', jobs: 2 });
      expect(await Promise.all(tables.map(async ({ path }) => sorted(await idsIn(path))))).toEqual([
        upTo(ROWS),
        upTo(500),
      ]);
    });

    it.each([
      ['by its key', ['-t', 'busy.events'], ''],
      ['by a cursor with ties', ['-t', 'busy.events', '--cursor', 'tick'], ''],
      ['downwards', ['-t', 'busy.events', '--cursor', 'id', '--descending'], ''],
      ['with all tables', ['--all', '--db-schema', 'busy'], 'events'],
    ])(
      'and splitting end with each row once, however they are killed: %s',
      { timeout: 240_000 },
      async (_, flags, subfolder) => {
        const [folder, states] = [scratchFolder(), scratchFolder()];
        const state = join(states, 'state.json');
        const launch = (jobs) =>
          start([
            'export',
            '--url',
            url(),
            ...flags,
            '--split',
            '64K',
            '-j',
            String(jobs),
            '--checkpoint',
            state,
            '-o',
            folder,
          ]);
        // Most of a run is start-up, so each is killed after a random number of its changes to the checkpoint.
        const rounds = fc.sample(
          fc.tuple(fc.noBias(fc.integer({ min: 1, max: 40 })), fc.integer({ min: 1, max: 4 })),
          { seed: 11, numRuns: 16 },
        );
        const seen = new Set<string>();
        for (const [point, jobs] of rounds) {
          const { child, outcome } = launch(jobs);
          let left = point;
          const watcher = watch(states, () => --left === 0 && child.kill('SIGKILL'));
          const { code, stderr } = await outcome;
          watcher.close();
          expect([null, 0], stderr).toContain(code);
          const text = existsSync(state) ? readFileSync(state, 'utf8') : '';
          for (const key of ['pending', 'gaps']) if (text.includes(`"${key}"`)) seen.add(key);
        }
        expect((await launch(3).outcome).code).toBe(0);
        expect(await idsInParts(join(folder, subfolder))).toEqual(upTo(ROWS));
        if (subfolder) expect(await idsInParts(join(folder, 'keyless'))).toEqual(upTo(500));
        expect([...seen].sort()).toEqual(subfolder ? ['pending'] : ['gaps', 'pending']);
      },
    );
  });

  it.each(['Pacific/Kiritimati', 'America/Adak'])(
    'the command exports and imports every type in %s',
    async (TZ) => {
      const path = join(scratchFolder(), 'rows.avro');
      const again = join(scratchFolder(), 'rows.avro');
      for (const args of [
        ['export', '-t', 'every_type', '--order-by', 'id', '-o', path],
        ['import', path, '-t', 'every_type', '--mode', 'replace'],
        ['import', path, '-t', `made_${TZ.length}`, '--create', '--primary-key', 'id'],
        ['export', '-t', 'every_type', '--order-by', 'id', '-o', again],
      ]) {
        expect(
          await start([...args, '--url', url()], { TZ, PGOPTIONS: `-c TimeZone=${TZ}` }).outcome,
        ).toEqual({ code: 0, stderr: '' });
      }
      const [first, second] = await Promise.all(
        [path, again].map((file) => collect(readRecords(file, { logicalTypes: false }))),
      );
      expect(second).toEqual(first);
    },
  );
}
