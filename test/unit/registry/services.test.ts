import { createServer } from 'node:http';
import { inspect } from 'node:util';
import { Avro } from 'avroclass';
import { InMemoryRegistry } from 'avroclass/registry';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { bytes, failure, hex, rejection } from '../../support/helpers.js';
import { avroclass } from '../cli/harness.js';
import { NewerUser, refusal, serve, User, USER_MESSAGE, userSchema, WITH_NOTE } from './setup.js';

/** Moves the clock, and leaves timers real. */
function clock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  return (millis) => vi.setSystemTime(Date.now() + millis);
}

describe('rules', () => {
  const rule = (more) => ({ name: 'r', kind: 'TRANSFORM', type: 'CEL_FIELD', ...more });
  const withRules = async (ruleSet, options?) => {
    const context = await serve(options);
    context.server.add('users-value', userSchema(), { ruleSet });
    return context;
  };

  it.each([
    [{ domainRules: [rule({ type: 'ENCRYPT', mode: 'WRITEREAD' })] }, 'encrypts'],
    [{ encodingRules: [rule({ type: 'ENCRYPT_PAYLOAD', mode: 'WRITEREAD' })] }, 'encrypts'],
    [{ domainRules: [rule({ mode: 'READ' })] }, 'changes'],
  ])('that change what is read are refused on every path: %j', async (ruleSet, effect) => {
    const { registry, connect } = await withRules(ruleSet);
    const expected = `schema 1 comes under the rule "r", which ${effect} values`;
    expect(await refusal(registry.decode(bytes(USER_MESSAGE)))).toContain(
      `UNSUPPORTED_SCHEMA: ${expected}`,
    );
    const preloaded = connect();
    await preloaded.preload('users-value');
    expect(failure(() => preloaded.decodeSync(bytes(USER_MESSAGE), User)).message).toContain(
      expected,
    );
    expect(await connect({ storedValues: true }).decode(bytes(USER_MESSAGE), User)).toStrictEqual(
      new User(),
    );
  });

  it.each([
    { domainRules: [rule({ mode: 'WRITE' })] },
    { domainRules: [rule({ kind: 'CONDITION', mode: 'WRITEREAD' })] },
    { domainRules: [rule({ type: 'ENCRYPT', mode: 'WRITEREAD', disabled: true })] },
  ])('that leave it alone are no bar: %j', async (ruleSet) => {
    const { registry } = await withRules(ruleSet);
    expect(await registry.decode(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
  });

  const migration = { migrationRules: [rule({ type: 'JSONATA', mode: 'UPDOWN' })] };

  it('of migration bar only reading as another version', async () => {
    const { registry } = await withRules(migration);
    expect(await registry.decode(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
    expect(await refusal(registry.decode(bytes(USER_MESSAGE), NewerUser))).toContain(
      'migrates values',
    );
  });

  it('of the latest version count for a consumer that follows it', async () => {
    const { server, connect } = await withRules(undefined);
    server.add('users-value', WITH_NOTE, { ruleSet: migration });
    const reading = connect({ useLatest: true }).decode(bytes(USER_MESSAGE), WITH_NOTE, {
      topic: 'users',
    });
    expect(await refusal(reading)).toContain('migrates values');
  });

  it('bar writing, even where registering gives only an id', async () => {
    const { server, connect } = await withRules({
      domainRules: [rule({ type: 'ENCRYPT', mode: 'WRITEREAD' })],
    });
    server.faults.push({ json: { id: 1 } });
    for (const options of [{}, { id: 1 }, { version: 1 }]) {
      const writing = connect({ storedValues: true }).encode('users', new User(), options);
      expect(await refusal(writing)).toMatch(/^UNSUPPORTED_SCHEMA: .* has the rule "r"/);
    }
  });
});

it('decodeMessage names the schema, and gives null for a tombstone', async () => {
  const { registry, connect } = await serve();
  const { guid } = await registry.register('users-value', User);
  const { writerSchema, ...rest } = await connect().decodeMessage(bytes(USER_MESSAGE), NewerUser);
  expect(rest).toStrictEqual({
    value: Object.assign(new NewerUser(), { plan: 'free' }),
    id: 1,
    guid,
  });
  expect(writerSchema.toJSON()).toEqual(Avro.schemaOf(User));
  expect(await registry.decodeMessage(null, User)).toBeNull();
});

it('an id on encode writes with that schema, and registers nothing', async () => {
  const { server, registry } = await serve();
  server.add('users-value', userSchema());
  const { guid } = await registry.register('other', WITH_NOTE);
  server.takeLines();
  expect(hex(await registry.encode('users', new User(), { id: 2 }))).toBe('0000000002046162060278');
  expect(hex(await registry.encode('users', { name: 'ab', visits: 3 }, { id: 1 }))).toBe(
    USER_MESSAGE,
  );
  expect(hex(registry.encodeSync('users', new User(), { id: 2 }))).toBe('0000000002046162060278');
  expect(hex(await registry.encode('users', new User(), { id: guid }))).toBe(
    '0000000002046162060278',
  );
  expect(server.takeLines().filter((line) => line.startsWith('POST'))).toEqual([]);
  expect(await refusal(registry.encode('users', new User(), { id: 9 }))).toMatch(/^UNKNOWN_SCHEMA/);
  expect(await refusal(registry.encode('users', new User(), { id: 1, version: 1 }))).toBe(
    'INVALID_ARGUMENT: give a version or an id, not both',
  );
});

describe('latestTtl', () => {
  async function start() {
    const wait = clock();
    const { server, connect } = await serve();
    const registry = connect({ useLatest: true, latestTtl: 1000, retries: 0 });
    server.add('users-value', userSchema());
    const write = async () => (await registry.encode('users', new User()))[4];
    expect(await write()).toBe(1);
    server.add('users-value', WITH_NOTE);
    server.takeLines();
    return { wait, server, registry, write };
  }

  it('has a running producer see a new version, with one request', async () => {
    const { wait, server, write } = await start();
    wait(999);
    expect(await write()).toBe(1);
    wait(1);
    expect(await Promise.all([write(), write()])).toEqual([2, 2]);
    expect(server.takeLines()).toEqual(['GET /subjects/users-value/versions/latest']);
  });

  it('has encodeSync go on with the old version until the new one comes', async () => {
    const { wait, registry } = await start();
    wait(1000);
    const write = () => registry.encodeSync('users', new User())[4];
    expect(write()).toBe(1);
    await expect.poll(write).toBe(2);
  });

  it('keeps the old version for another period while the registry is down', async () => {
    const { wait, server, write } = await start();
    wait(1000);
    server.faults.push({ status: 503, json: {} });
    expect([await write(), await write()]).toEqual([1, 1]);
    wait(1000);
    expect(await write()).toBe(2);
  });
});

describe('an async strategy', () => {
  it('is asked once, while the value is kept as it was', async () => {
    const subjectStrategy = vi.fn(async ({ topic }) => `team.${topic}`);
    const registry = new InMemoryRegistry({ subjectStrategy });
    const user = new User();
    const writing = [registry.encode('users', user), registry.encode('users', user)];
    user.name = 'changed';
    expect((await Promise.all(writing)).map(hex)).toEqual([USER_MESSAGE, USER_MESSAGE]);
    expect(hex(registry.encodeSync('users', new User()))).toBe(USER_MESSAGE);
    expect(subjectStrategy).toHaveBeenCalledTimes(1);
    expect(await registry.listSubjects()).toEqual(['team.users']);
  });

  it('is asked again after it fails, and cannot serve a first encodeSync', async () => {
    const subjectStrategy = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('s');
    const registry = new InMemoryRegistry({ subjectStrategy });
    await expect(registry.encode('users', new User())).rejects.toThrow('down');
    expect(failure(() => registry.encodeSync('users', new User())).code).toBe('SCHEMA_NOT_LOADED');
    expect(hex(await registry.encode('users', new User()))).toBe(USER_MESSAGE);
  });
});

it.each([String, (name) => Buffer.from(name)])('headers may be a Map (%#)', async (keyOf) => {
  const registry = new InMemoryRegistry({ framing: 'header' });
  const name = '__value_schema_id';
  const headers = new Map<unknown, unknown>([[keyOf(name), bytes('0000000009')]]);
  const value = await registry.encode('users', new User(), { headers });
  expect([hex(value), [...headers.keys()]]).toEqual(['04616206', [name]]);
  const received = new Map([[keyOf(name), headers.get(name)]]);
  expect(await registry.connect().decode(value, User, { headers: received })).toStrictEqual(
    new User(),
  );
});

describe('OAuth', () => {
  const clientSecret = 'hunter2 secret/+';

  /** Each of `faults` answers one request for a token. */
  async function start() {
    const asked: { authorization?: string; body: string }[] = [];
    const faults: [number, object][] = [];
    const http = createServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray()).toString();
      asked.push({ authorization: request.headers.authorization, body });
      const [status, json] = faults.shift() ?? [
        200,
        { access_token: `token-${asked.length}`, expires_in: 100 },
      ];
      response.writeHead(status).end(JSON.stringify(json));
    });
    await new Promise<void>((resolve) => http.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void http.close().closeAllConnections());
    const tokenUrl = `http://127.0.0.1:${(http.address() as { port: number }).port}/token`;
    const { server, connect } = await serve();
    const registry = connect({
      auth: { oauth: { tokenUrl, clientId: 'app', clientSecret, scope: 'a b' } },
    });
    const tokenUsed = async () => {
      await registry.listSubjects();
      return server.requests.at(-1).headers.authorization;
    };
    return { asked, faults, server, registry, tokenUrl, tokenUsed };
  }

  it('shares one token, and one renewal before it expires', async () => {
    const wait = clock();
    const { asked, tokenUsed } = await start();
    expect(await Promise.all([tokenUsed(), tokenUsed()])).toEqual([
      'Bearer token-1',
      'Bearer token-1',
    ]);
    expect(asked).toEqual([
      {
        authorization: `Basic ${btoa('app:hunter2%20secret%2F%2B')}`,
        body: 'grant_type=client_credentials&scope=a+b',
      },
    ]);
    wait(79_000);
    expect(await tokenUsed()).toBe('Bearer token-1');
    wait(1000);
    expect(await Promise.all([tokenUsed(), tokenUsed()])).toEqual([
      'Bearer token-2',
      'Bearer token-2',
    ]);
  });

  it('goes on with a live token when its renewal fails, and retries when it has none', async () => {
    const wait = clock();
    const { faults, tokenUsed } = await start();
    faults.push([503, {}]);
    expect(await tokenUsed()).toBe('Bearer token-2');
    wait(90_000);
    faults.push([503, {}]);
    expect(await tokenUsed()).toBe('Bearer token-2');
  });

  it('replaces a token that the registry refuses, once', async () => {
    const { server, registry, tokenUsed } = await start();
    const refused = { status: 401, json: { error_code: 401, message: 'revoked' } };
    server.faults.push(refused);
    expect(await tokenUsed()).toBe('Bearer token-2');
    server.faults.push(refused, refused);
    expect((await rejection(registry.listSubjects())).code).toBe('REGISTRY_UNAUTHORIZED');
  });

  it('shows no secret', async () => {
    const { faults, registry, tokenUsed } = await start();
    faults.push([401, { error: 'invalid_client', error_description: `${clientSecret} is wrong` }]);
    expect(await refusal(registry.listSubjects())).toBe(
      'REGISTRY_UNAUTHORIZED: the token server at URL gave no token, and answered 401: invalid_client: *** is wrong; check auth.oauth',
    );
    await tokenUsed();
    expect(inspect(registry, { depth: null, showHidden: true })).not.toMatch(/hunter2|token-\d/);
  });

  it('serves the command, from the environment', async () => {
    const { server, tokenUrl } = await start();
    server.add('users-value', 'int');
    const settings = { TOKEN_URL: tokenUrl, CLIENT_ID: 'app', CLIENT_SECRET: clientSecret };
    for (const [name, value] of Object.entries(settings)) {
      vi.stubEnv(`SCHEMA_REGISTRY_OAUTH_${name}`, value);
    }
    onTestFinished(() => void vi.unstubAllEnvs());
    expect((await avroclass(['registry', 'pull', 'users-value', '--url', server.url])).stdout).toBe(
      '"int"\n',
    );
    expect(server.requests[0].headers.authorization).toBe('Bearer token-1');
  });
});
