import { readdirSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { avroclass, file } from '../cli/harness.js';
import { record } from '../../support/helpers.js';
import { serve, userSchema, WITH_NOTE } from './setup.js';

const models = file(
  'models.mjs',
  `import { Avro } from 'avroclass';
  export const Card = Avro.define(class {}, { name: 'shop.Card', fields: { last4: 'string' } });
  export const User = Avro.define(class {}, { name: 'shop.User', fields: { name: 'string', visits: 'int' } });`,
);

async function start() {
  // The machine's own settings must not reach a test.
  for (const name of [
    'URL',
    'USER',
    'TOKEN',
    'OAUTH_TOKEN_URL',
    'OAUTH_CLIENT_ID',
    'OAUTH_CLIENT_SECRET',
  ]) {
    vi.stubEnv(`SCHEMA_REGISTRY_${name}`, '');
  }
  onTestFinished(() => void vi.unstubAllEnvs());
  const { server, registry } = await serve();
  const run = async (...args) => {
    const { code, stdout, stderr } = await avroclass(['registry', ...args, '--url', server.url]);
    return [code, stdout + stderr];
  };
  return { server, registry, run };
}

it('checks a class without registering it, and pushes it once', async () => {
  const { run, registry } = await start();
  const args = [`${models}#User`, '--topic', 'users'];
  expect(await run('check', ...args)).toEqual([0, 'users-value: is a new subject\n']);
  expect(await run('check', ...args, '--registered')).toEqual([
    1,
    'users-value: is a new subject\navroclass: 1 schema not registered; run registry push\n',
  ]);
  expect(await registry.listSubjects()).toEqual([]);
  expect(await run('push', ...args)).toEqual([0, 'users-value: registered as version 1, id 1\n']);
  expect(await run('push', ...args)).toEqual([0, 'users-value: is version 1, id 1\n']);
  expect(await run('check', ...args, '--registered')).toEqual([
    0,
    'users-value: is version 1, id 1\n',
  ]);
  const newer = file('newer.avsc', JSON.stringify(WITH_NOTE));
  expect(await run('check', newer, '-s', 'users-value')).toEqual([
    0,
    'users-value: compatible (BACKWARD)\n',
  ]);
});

it('explains an incompatible class, and then pushes none', async () => {
  const { server, run, registry } = await start();
  server.add('shop.User', record('shop.User', { name: 'string' }));
  const report = `shop.User: not compatible (BACKWARD)
  version 1: User.visits: old data lacks this field, and it has no default
    fix: give \`visits\` a default, or its old name as an alias\n`;
  expect(await run('check', models, '--strategy', 'record')).toEqual([
    1,
    `shop.Card: is a new subject\n${report}avroclass: 1 schema would be refused\n`,
  ]);
  expect(await run('push', models, '--strategy', 'record')).toEqual([
    1,
    `${report}avroclass: 1 schema would be refused, so none was pushed\n`,
  ]);
  expect(await registry.listSubjects()).toEqual(['shop.User']);
});

it("gives the registry's reasons where it has none of its own", async () => {
  const { server, run } = await start();
  server.add('t-key', '{}', { schemaType: 'JSON' });
  expect(await run('check', 'string', '-t', 't', '--key')).toEqual([
    1,
    expect.stringContaining('t-key: not compatible (BACKWARD)\n  The schema type differs\n'),
  ]);
});

it('pulls one schema, or all into a folder that --check then follows', async () => {
  const { server, run } = await start();
  server.add('../users', userSchema());
  server.add('../users', WITH_NOTE);
  server.add('proto', 'message A {}', { schemaType: 'PROTOBUF' });
  const printed = async (...args) => JSON.parse((await run('pull', ...args))[1] as string);
  expect(await printed('../users')).toEqual(WITH_NOTE);
  expect(await printed('../users', '--version', '1')).toEqual(userSchema());
  expect(await printed('--id', '1')).toEqual(userSchema());

  const out = file('pulled');
  expect((await run('pull', '--out', out, '--check'))[0]).toBe(1);
  expect(await run('pull', '--out', out)).toEqual([0, expect.stringContaining('skipped "proto"')]);
  expect(readdirSync(out)).toEqual(['..%2fusers.avsc']);
  expect(JSON.parse(readFileSync(`${out}/..%2fusers.avsc`, 'utf8'))).toEqual(WITH_NOTE);
  expect((await run('pull', '--out', out, '--check'))[0]).toBe(0);
});

it('takes the address and credentials from the environment', async () => {
  const { server } = await start();
  server.add('a', 'int');
  vi.stubEnv('SCHEMA_REGISTRY_URL', server.url);
  vi.stubEnv('SCHEMA_REGISTRY_USER', 'a:b:c');
  expect((await avroclass(['registry', 'pull', 'a', '-H', 'X-Pool: p'])).stdout).toBe('"int"\n');
  expect(server.requests[0].headers).toMatchObject({
    authorization: 'Basic YTpiOmM=',
    'x-pool': 'p',
  });
});

it.each([
  [['check', models], 2, 'say where the schemas belong'],
  [['push', models, '-t', 'users'], 2, 'shop.Card and shop.User would both go to "users-value"'],
  [['check', `${models}#Usr`, '-t', 'users'], 1, 'pick Card or User as models.mjs#Name'],
  [['pull'], 2, 'name one subject, or give --out'],
  [['pull', 'a', '--user', 'secret'], 2, 'avroclass: --user takes name:password\n'],
  [['pull', 'a'], 1, "40401: Subject 'a' not found"],
])('refuses a command line that cannot be followed (%#)', async (args, code, message) => {
  const { run } = await start();
  expect(await run(...args)).toEqual([code, expect.stringContaining(message)]);
});

it('points to the subject of a topic when a new one has its name', async () => {
  const { server, run } = await start();
  server.add('users-value', userSchema());
  expect(await run('check', `${models}#User`, '--subject', 'users')).toEqual([
    0,
    'users: is a new subject\n  users-value exists; if you meant that, use --topic\n',
  ]);
});
