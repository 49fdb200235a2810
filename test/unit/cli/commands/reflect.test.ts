import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { record } from '../../../support/helpers.js';
import { avroclass, file } from '../harness.js';

// Loading TypeScript hooks into Node itself, so it is tested in test/system/package.

const moduleOf = (name, body) =>
  file(
    `${name}.mjs`,
    `import { Avro, Reflector } from 'avroclass';
    const define = (name, fields) => Avro.define(class {}, { name, fields });
    ${body}`,
  );
const reflect = (module, out, ...flags) =>
  avroclass(['reflect', module, '--out', file(out), ...flags]);

it('writes a schema that stands alone for each exported record, and --check follows it', async () => {
  const module = moduleOf(
    'shop',
    `export const Card = define('shop.Card', { last4: 'string' });
    export default define('shop.User', { card: Card });
    export class Service {}
    export { Card as Again };`,
  );
  expect((await reflect(module, 'shop')).code).toBe(0);
  expect(readdirSync(file('shop'))).toEqual(['shop.Card.avsc', 'shop.User.avsc']);
  const user = JSON.parse(readFileSync(file('shop/shop.User.avsc'), 'utf8'));
  expect(user).toEqual(
    record('User', { card: record('Card', { last4: 'string' }) }, { namespace: 'shop' }),
  );

  file('shop/shop.User.avsc', JSON.stringify(user));
  expect(await reflect(module, 'shop', '--check')).toMatchObject({ code: 0, stderr: '' });
  file('shop/shop.Card.avsc', '"int"');
  expect(await reflect(module, 'shop', '--check')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('avroclass: shop/shop.Card.avsc is out of date\n'),
  });
});

it('uses the Reflector that is named, of several', async () => {
  const module = moduleOf(
    'reflectors',
    `export const User = define('User', {});
    export const a = new Reflector({ namespace: 'a' }), b = new Reflector({ namespace: 'b' });`,
  );
  expect((await reflect(module, 'b')).stderr).toBe(
    'avroclass: several Reflectors are exported; choose a or b with --reflector\n',
  );
  expect((await reflect(module, 'b', '--reflector', 'c')).stderr).toBe(
    'avroclass: no Reflector is exported as "c"; use a or b\n',
  );
  expect((await reflect(module, 'b', '--reflector', 'b')).stderr).toBe(
    'avroclass: wrote b/b.User.avsc\n',
  );
});

it('keeps a tolerated name inside the folder', async () => {
  const module = moduleOf(
    'slash',
    `export const A = Avro.define(class {}, { name: 'a/b', strict: false });`,
  );
  expect((await reflect(module, 'slash')).stderr).toBe('avroclass: wrote slash/a%2fb.avsc\n');
});

it('refuses a folder', async () => {
  expect((await reflect('.', 'none')).stderr).toBe(
    'avroclass: . is a folder; name the files that export the classes\n',
  );
});

it.each([
  ['empty', 'export const x = 1;', 'no @Record class is exported; export the classes to write'],
  ['throws', 'throw new Error("no database");', 'cannot run throws.mjs: no database'],
  [
    'twins',
    `export const A = define('User', {}), B = define('User', { id: 'int' });`,
    'A and B would both be written to User.avsc; give one of them another name or namespace',
  ],
])('explains what is wrong with the module "%s"', async (name, body, message) => {
  expect(await reflect(moduleOf(name, body), name)).toMatchObject({
    code: 1,
    stderr: `avroclass: ${message}\n`,
  });
});

it('tells when a class with no namespace becomes two types', async () => {
  const module = moduleOf(
    'split',
    `export const Card = define('Card', { last4: 'string' });
    export const User = define('shop.User', { card: Card, spare: Card });`,
  );
  const { stderr } = await reflect(module, 'split');
  expect(stderr.match(/.*two types.*/g)).toEqual([
    'avroclass: Card and shop.Card are two types; if they are one class, give it a namespace',
  ]);
});
