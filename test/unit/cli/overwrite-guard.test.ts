import { linkSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, it } from 'vitest';
import { Checkpoint } from '../../../src/sql/export/checkpoint.js';
import { avroclass, avroFile, file, folder, record } from './harness.js';

const ROWS = 'id\n1\n';
const SCHEMA = record({ id: 'int' });

/** The command must be refused, with the input as it was and no new file. */
async function expectKept(input: string, args: string[]): Promise<void> {
  const state = () => [readFileSync(input, 'utf8'), readdirSync(folder, { recursive: true })];
  const before = state();
  const { code, stderr } = await avroclass(args);
  expect([code, stderr]).toEqual([2, expect.stringContaining('would overwrite the input')]);
  expect(state()).toEqual(before);
}

it.each<[string, (path: string) => string]>([
  ['the same path', (path) => path],
  ['a relative path', (path) => relative('.', path)],
  ['a symbolic link', (path) => (symlinkSync(path, file('soft')), file('soft'))],
  ['a hard link', (path) => (linkSync(path, file('hard')), file('hard'))],
])('keeps a data file that the output names by %s', async (_, spell) => {
  const [first, rows] = [file('first.csv', ROWS), file('rows.csv', ROWS)];
  const output = spell(rows);
  await expectKept(rows, ['write', rows, '-o', output]);
  await expectKept(rows, ['write', '-s', SCHEMA, first, rows, '-o', output]);
});

it("keeps the file of a command's schema", async () => {
  const schema = file('row.avsc', SCHEMA);
  const data = await avroFile('data.avro', SCHEMA, [{ id: 1 }]);
  for (const args of [
    ['write', file('rows.csv', ROWS), '-s', schema],
    ['rewrite', data, '-s', `${schema}#Row`],
    ['concat', data, data, '-s', schema],
    ['random', schema],
    ['sql', 'export', '-s', schema],
  ]) {
    await expectKept(schema, [...args, '-o', schema]);
  }
});

it('keeps the files that a schema imports or refers to', async () => {
  const id = file('Id.avsc', '{"type":"fixed","name":"Id","size":1}');
  await expectKept(id, ['random', file('user.avsc', record({ id: 'Id' })), '-o', id]);
  const idl = file('user.avdl', 'schema Id; import schema "Id.avsc";');
  await expectKept(id, ['random', idl, '-o', id]);
});

it('keeps a module, and then writes none of the schemas', async () => {
  const module = file(
    'models.mjs',
    `import { Avro } from 'avroclass';
    export const A = Avro.define(class A {}, { fields: { n: 'int' } });
    export const B = Avro.define(class B {}, { fields: { n: 'int' } });`,
  );
  mkdirSync(file('schemas'));
  symlinkSync(module, file('schemas/B.avsc'));
  await expectKept(module, ['reflect', module, '--out', file('schemas')]);
});

it('keeps a checkpoint, even one that is yet to be written', async () => {
  const saved = file('saved.json', '{}');
  const flags = ['-t', 'users', '--cursor', 'id', '-f', 'avro', '--checkpoint', saved];
  await expectKept(saved, ['sql', 'export', ...flags, '-o', relative('.', saved)]);

  mkdirSync(file('state'));
  symlinkSync(file('state'), file('linked'));
  const checkpoint = await Checkpoint.open(file('linked/new'), {});
  await expect(checkpoint.placeOf(file('state/new'))).rejects.toThrow(
    'must be a regular file, and not the checkpoint',
  );
});

it('lets a container file be replaced, as an input and as a schema', async () => {
  const path = await avroFile('own.avro', SCHEMA, [{ id: 7 }]);
  for (const args of [
    ['rewrite', path, '-s', path, '-c', 'deflate'],
    ['concat', path, path],
    ['write', file('rows.csv', ROWS), '-s', path, '--append'],
  ]) {
    expect(await avroclass([...args, '-o', path])).toMatchObject({ code: 0, stderr: '' });
  }
  expect((await avroclass(['cat', path])).stdout).toBe('{"id":7}\n{"id":7}\n{"id":1}\n');
});
