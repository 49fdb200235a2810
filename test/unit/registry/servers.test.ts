import { InMemoryRegistry } from 'avroclass/registry';
import { describe, expect, it } from 'vitest';
import { bytes, field, hex, record } from '../../support/helpers.js';
import { SERVERS } from '../../support/registry-server.mjs';
import { avroclass, file } from '../cli/harness.js';
import { refusal, serve, User, USER_MESSAGE, userSchema, WITH_NOTE } from './setup.js';

const Box = record('Box', { width: 'int', height: 'int' });
const Turned = record('Box', { height: 'int', width: 'int' });
const references = [{ name: 'Box', subject: 'box', version: 1 }];
const parcel = (more = {}) => record('Parcel', { box: Box, ...more });

async function start(name) {
  if (name !== 'memory') return serve({ server: name });
  const registry = new InMemoryRegistry();
  return { registry, connect: (options?) => registry.connect(options) };
}

describe.each([...SERVERS, 'memory'])('on %s', (name) => {
  it('writes and reads, with a topic or with none', async () => {
    const { registry, connect } = await start(name);
    const message = await registry.encode('users', new User());
    expect(hex(message)).toBe(USER_MESSAGE);
    for (const options of [undefined, { topic: 'users' }, { topic: 'dead-letters' }]) {
      expect(await connect().decode(message, User, options)).toStrictEqual(new User());
    }
  });

  // The third version reads the second, but not the first.
  const history = [userSchema(), WITH_NOTE];
  it.each([
    ['BACKWARD', userSchema({ note: 'string' }), true],
    ['BACKWARD_TRANSITIVE', userSchema({ note: 'string' }), false],
    ['BACKWARD', userSchema({ age: 'int' }), false],
    ['FULL_TRANSITIVE', userSchema({ age: field('int', { default: 0 }) }), true],
    ['NONE', userSchema({ age: 'int' }), true],
  ] as const)('a check at %s foretells what register does (%#)', async (level, schema, takes) => {
    const { registry } = await start(name);
    for (const old of history) await registry.register('s', old);
    await registry.setCompatibility(level, 's');
    expect((await registry.checkCompatibility('s', schema)).compatible).toBe(takes);
    const outcome = await registry.register('s', schema).then(
      () => 'taken',
      (error) => error.code,
    );
    expect(outcome).toBe(takes ? 'taken' : 'INCOMPATIBLE_CHANGE');
  });

  it('passes a new subject, and an old version that the latest has left behind', async () => {
    const { registry } = await start(name);
    await registry.setCompatibility('BACKWARD');
    expect((await registry.checkCompatibility('new', User)).compatible).toBe(true);
    await registry.register('s', userSchema({ age: 'int' }));
    await registry.register('s', userSchema());
    expect((await registry.checkCompatibility('s', userSchema({ age: 'int' }))).compatible).toBe(
      true,
    );
  });

  it('looks up and checks a schema that has references', async () => {
    const { registry, connect } = await start(name);
    await registry.setCompatibility('BACKWARD');
    await registry.register('box', Box);
    const { id } = await registry.register('parcels', parcel(), { references });
    expect(await connect().lookup('parcels', parcel(), { references })).toMatchObject({
      id,
      references,
    });
    const verdict = await registry.checkCompatibility('parcels', parcel({ kg: 'int' }), {
      references,
    });
    expect(verdict.compatible).toBe(false);
  });

  it('lists only the subjects with a prefix', async () => {
    const { registry } = await start(name);
    for (const subject of ['users-key', 'boxes-value']) await registry.register(subject, Box);
    expect(await registry.listSubjects({ prefix: 'users' })).toEqual(['users-key']);
  });
});

it.each(SERVERS)('the command checks and pushes on %s', async (name) => {
  const { server, registry } = await serve({ server: name });
  server.add('users-value', userSchema());
  const schema = file('note.avsc', JSON.stringify(WITH_NOTE));
  for (const command of ['check', 'push']) {
    const args = ['registry', command, schema, '--topic', 'users', '--url', server.url];
    expect(await avroclass(args)).toMatchObject({ code: 0, stderr: '' });
  }
  expect(await registry.listVersions('users-value')).toEqual([1, 2]);
});

describe('a long list of subjects', () => {
  const withSubjects = async (count, options) => {
    const { server, registry } = await serve(options);
    for (let i = 0; i < count; i++) server.add(`s${i}`, 'int');
    return registry;
  };

  it.each([
    [1200, { server: 'apicurio' }],
    [1000, { server: 'apicurio' }],
    [1000, { server: 'karapace' }],
    [2100, { server: 'confluent', maxSubjects: 1000 }],
  ])('comes whole: %i on %j', async (count, options) => {
    expect(await (await withSubjects(count, options)).listSubjects()).toHaveLength(count);
  });

  it('is refused where the server cuts it short', async () => {
    const registry = await withSubjects(1200, { server: 'apicurio', paging: false });
    expect(await refusal(registry.listSubjects())).toMatch(
      /^REGISTRY_ERROR: the list of subjects is cut short/,
    );
  });
});

describe.each(['confluent', 'confluent-cloud', 'redpanda', 'memory'])('contexts on %s', (name) => {
  const message = bytes('00 00000001 02 04');
  const subjectStrategy = ({ topic }) => `:.staging:${topic}-value`;
  async function withTwoBoxes() {
    const context = await start(name);
    const admin = context.connect();
    await admin.register('boxes-value', Box);
    await admin.register(':.staging:crates-value', Turned);
    return context;
  }

  it('the topic says whose id it is, in the same client', async () => {
    const { registry } = await withTwoBoxes();
    for (let round = 0; round < 2; round++) {
      expect(await registry.decode(message, Box, { topic: 'crates' })).toEqual({
        width: 2,
        height: 1,
      });
      expect(await registry.decode(message, Box, { topic: 'boxes' })).toEqual({
        width: 1,
        height: 2,
      });
      expect(await registry.decode(message, Box)).toEqual({ width: 1, height: 2 });
    }
    expect(registry.decodeSync(message, Box, { topic: 'crates' })).toEqual({ width: 2, height: 1 });
  });

  it('a strategy that names a context is followed, even for a copied message', async () => {
    const consumer = (await withTwoBoxes()).connect({ subjectStrategy });
    expect(await consumer.decode(message, Box, { topic: 'retries' })).toEqual({
      width: 2,
      height: 1,
    });
  });

  it('with no topic, such a strategy makes an id with two meanings an error', async () => {
    const { connect } = await withTwoBoxes();
    const producer = connect({ subjectStrategy });
    const own = await producer.encode('crates', { height: 1, width: 2 }, { type: Turned });
    for (const registry of [producer, connect({ subjectStrategy })]) {
      expect(await refusal(registry.decode(own, Box))).toBe(
        'UNKNOWN_SCHEMA: the id 1 names a different schema depending on whether its context is the default or ":.staging:"; pass { topic } to say where the message is from',
      );
    }
    const other = await producer.encode('users', new User());
    expect(await connect({ subjectStrategy }).decode(other, User)).toStrictEqual(new User());
  });

  it("references are in their parent's context", async () => {
    const { registry, connect } = await start(name);
    await registry.register('box', Box);
    await registry.register(':.staging:box', Turned);
    await registry.register(':.staging:parcels-value', record('Parcel', { box: Turned }), {
      references,
    });
    const value = await connect().decode(bytes('00 00000002 02 04'), undefined, {
      topic: 'parcels',
    });
    expect(value).toEqual({ box: { height: 1, width: 2 } });
  });

  if (name === 'redpanda') return;

  it('a version that is found in another context says so, and keeps its id there', async () => {
    const { registry } = await withTwoBoxes();
    expect((await registry.getVersion('crates-value')).subject).toBe(':.staging:crates-value');
    expect(await registry.decode(message, Box)).toEqual({ width: 1, height: 2 });
  });

  it("a GUID's references are in the context that holds it", async () => {
    const { registry, connect } = await start(name);
    await registry.register('box', Box);
    await registry.register(':.staging:box', Turned);
    const { guid } = await registry.register(':.staging:p', record('Parcel', { box: Turned }), {
      references,
    });
    expect(
      await connect().decodeMessage(bytes(`01${guid!.replaceAll('-', '')}0204`)),
    ).toMatchObject({
      value: { box: { height: 1, width: 2 } },
      id: undefined,
      guid,
    });
  });
});

it('a context in the address holds for every call', async () => {
  const { server, connect } = await serve();
  server.add('boxes-value', Box);
  const staging = () => connect({ url: `${server.url}/contexts/.staging` });
  const message = await staging().encode('boxes', { height: 1, width: 2 }, { type: Turned });
  for (const options of [undefined, { topic: 'boxes' }]) {
    expect(await staging().decode(message, Box, options)).toEqual({ width: 2, height: 1 });
  }
  expect((await staging().getVersion('boxes-value')).subject).toBe('boxes-value');
  expect(await staging().listSubjects({ prefix: 'box' })).toEqual([':.staging:boxes-value']);
});

describe.each(['confluent', 'memory'])('%s', (name) => {
  const codeOf = (promise) =>
    promise.then(
      () => 'done',
      (error) => error.code,
    );

  it('refuses a second soft deletion, and keeps the level until the permanent one', async () => {
    const { registry } = await start(name);
    await registry.register('s', Box);
    await registry.setCompatibility('FULL', 's');
    await registry.deleteSubject('s');
    expect(await codeOf(registry.deleteSubject('s'))).toBe('REGISTRY_ERROR');
    expect(await codeOf(registry.deleteVersion('s', 1))).toBe('REGISTRY_ERROR');
    expect(await registry.getCompatibility('s')).toBe('FULL');
    await registry.deleteSubject('s', { permanent: true });
    expect(await registry.getCompatibility('s')).toBe('BACKWARD');
  });

  it('gives a schema the same GUID after a deletion, and drops its softly deleted version', async () => {
    const { registry } = await start(name);
    const first = await registry.register('s', Box);
    await registry.deleteVersion('s', 1);
    expect(await registry.register('s', Box)).toEqual(first);
    expect(await registry.listVersions('s', { deleted: true })).toEqual([2]);
  });

  it('matches a schema that stands alone to a version with references', async () => {
    const { registry } = await start(name);
    await registry.register('box', Box);
    const registered = await registry.register('p', parcel(), { references });
    expect(await registry.register('p', parcel())).toEqual(registered);
  });

  it('keeps the global level to the default context', async () => {
    const { registry } = await start(name);
    await registry.setCompatibility('NONE');
    expect(await registry.getCompatibility(':.staging:s')).toBe('BACKWARD');
  });
});
