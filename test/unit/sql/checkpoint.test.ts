import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Checkpoint } from '../../../src/sql/export/checkpoint.js';
import { scratchFolder } from '../../support/files.js';
import { rejection } from '../../support/helpers.js';

const source = { table: 'orders' };
const at = (value) => ({ columns: ['id'], value, key: [], seen: [] });
const contents = (rest) =>
  JSON.stringify({ format: 'avroclass-sql-checkpoint', version: 1, source, ...rest });

async function publish(checkpoint: Checkpoint, folder, name, value) {
  const staged = await checkpoint.stagedPath(folder, name);
  writeFileSync(staged, value);
  const moves = [{ staged, output: join(folder, name) }];
  await checkpoint
    .commit(() => ({ moves, progress: new Map([['', { after: at(value) }]]) }))
    .finally(() => checkpoint.close());
}

function folderWith(files) {
  const folder = scratchFolder();
  for (const name of files) {
    (name.endsWith('/') ? mkdirSync : (path) => writeFileSync(path, '12'))(join(folder, name));
  }
  return folder;
}

it('keeps one position as version 1', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'state.json');
  await publish(await Checkpoint.open(path, source), folder, 'out', '2');
  expect(JSON.stringify(JSON.parse(readFileSync(path, 'utf8')))).toBe(contents({ after: at('2') }));
  expect(readdirSync(folder)).toEqual(['out', 'state.json']);
});

it.each([
  ['before the rename', ['hidden/', 'hidden/out'], '1'],
  ['after the rename', ['hidden/', 'out'], '2'],
  ['after the rename, with the output since taken away', ['hidden/'], '2'],
  ['after the rename, with the hidden folder since removed', ['out'], '2'],
  ['with all of the evidence gone', [], undefined],
])('settles a run that was killed %s', async (_, files, value) => {
  const folder = folderWith(files);
  const path = join(folder, 'state.json');
  const pending = {
    staged: join(folder, 'hidden/out'),
    output: join(folder, 'out'),
    size: 2,
    after: at('2'),
  };
  writeFileSync(path, contents({ after: at('1'), pending }));
  if (value) {
    expect((await Checkpoint.open(path, source)).progress.get('')).toEqual({ after: at(value) });
  } else {
    expect((await rejection(Checkpoint.open(path, source))).code).toBe('INVALID_CHECKPOINT');
  }
});

it.each([
  ['before the first', ['hidden/', 'hidden/a', 'hidden/b'], '1', false],
  ['between two', ['hidden/', 'a', 'hidden/b'], '2', true],
])('settles a run that was killed %s of its renames', async (_, files, value, isPublished) => {
  const folder = folderWith(files);
  const path = join(folder, 'state.json');
  const move = (name) => ({ staged: join(folder, 'hidden', name), output: join(folder, name) });
  const exports = (position) => ({ a: { after: at(position) }, b: { after: at(position) } });
  const pending = { ...move('a'), size: 2, others: [move('b')], exports: exports('2') };
  writeFileSync(path, contents({ version: 2, exports: exports('1'), pending }));
  expect(Object.fromEntries((await Checkpoint.open(path, source)).progress)).toEqual(
    exports(value),
  );
  expect(existsSync(join(folder, 'b'))).toBe(isPublished);
});

it('stops the slower of two runs', async () => {
  const folder = scratchFolder();
  const [first, second] = await Promise.all(
    [0, 1].map(() => Checkpoint.open(join(folder, 'state.json'), source)),
  );
  await publish(first, folder, 'a', '1');
  expect((await rejection(publish(second, folder, 'b', '1'))).message).toContain(
    'another run has changed it',
  );
  expect(existsSync(join(folder, 'b'))).toBe(false);
});

it.each([
  ['{"name": "avroclass"}', 'it is not a checkpoint'],
  [contents({ version: 3 }), 'it has version 3, and this avroclass reads up to 2'],
  [contents({ after: 5 }), 'it is damaged'],
  [contents({ version: 2, exports: { a: { gaps: [{}] } } }), 'it is damaged'],
  [
    contents({ source: { query: 'SELECT 1' } }),
    'it belongs to another export, whose query is "SELECT 1", not none',
  ],
])('refuses %s', async (text, reason) => {
  const path = join(scratchFolder(), 'state.json');
  writeFileSync(path, text);
  const { code, message } = await rejection(Checkpoint.open(path, source));
  expect([code, message]).toEqual(['INVALID_CHECKPOINT', expect.stringContaining(reason)]);
});
