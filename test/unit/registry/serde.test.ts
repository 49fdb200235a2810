import { runInNewContext } from 'node:vm';
import { Avro, Field, Record, Reflector, t, Union } from 'avroclass';
import { InMemoryRegistry, SchemaRegistry } from 'avroclass/registry';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import {
  array,
  bytes,
  failure,
  hex,
  logical,
  map,
  record,
  rejection,
} from '../../support/helpers.js';
import { NewerUser, refusal, serve, User, USER_MESSAGE, userSchema, WITH_NOTE } from './setup.js';

@Union(() => [Placed, Paid])
abstract class OrderEvent {
  @Field('int') order = 1;
}
@Record({ namespace: 'orders' })
class Placed extends OrderEvent {}
@Record({ namespace: 'orders' })
class Paid extends OrderEvent {
  @Field('int') cents = 5;
}

describe('encode', () => {
  it("writes an instance as it was at the call, with the registry's schema", async () => {
    const registry = new InMemoryRegistry({ useLatest: true });
    await registry.register('users-value', WITH_NOTE);
    const user = new User();
    const messages = [1, 2].map((visits) =>
      registry.encode('users', Object.assign(user, { visits })),
    );
    expect((await Promise.all(messages)).map(hex)).toEqual([
      '0000000001046162020278',
      '0000000001046162040278',
    ]);
  });

  it('writes a plain value as it was at the call, at any depth', async () => {
    const registry = new InMemoryRegistry({ useLatest: true });
    const at = logical('long', 'timestamp-millis');
    const fields = { list: array('int'), data: 'bytes', at, tags: map('int') };
    await registry.register('rows-value', record('Row', fields));
    const row: any = { list: [1], data: bytes('aa'), at: new Date(2), tags: new Map([['k', 3]]) };
    row.notAField = row;
    const message = registry.encode('rows', row);
    row.list.push(9);
    row.data.fill(9);
    row.at.setTime(9);
    row.tags.clear();
    expect(await message).toEqual(bytes('0000000001 020200 02aa 04 02026b0600'));
  });

  it('takes a Date of another realm for a Date', async () => {
    const registry = new InMemoryRegistry({ useLatest: true });
    await registry.register('times-value', logical('long', 'timestamp-millis'));
    expect(hex(await registry.encode('times', runInNewContext('new Date(1)')))).toBe(
      '000000000102',
    );
  });

  it('registers once, and writes a Buffer with the id before the payload', async () => {
    const { server, registry } = await serve({ firstId: 0x01020304 });
    const messages = await Promise.all([1, 2, 3].map(() => registry.encode('users', new User())));
    expect(messages).toEqual(Array(3).fill(bytes('00 01020304 046162 06')));
    expect(messages.every(Buffer.isBuffer)).toBe(true);
    expect(JSON.parse(server.requests[0].text)).toEqual({ schema: Avro.parse(User).toString() });
    expect(await registry.decode(messages[0], User)).toStrictEqual(new User());
    expect(server.takeLines()).toEqual(['POST /subjects/users-value/versions']);
  });

  it.each([
    [{}, ['users-key', 'users-value']],
    [{ subjectStrategy: 'record' }, ['shop.User', 'users-key']],
    [{ keySubjectStrategy: 'topic-record' }, ['users-shop.User', 'users-value']],
    [
      { subjectStrategy: (about) => Object.values(about).join() },
      ['users,false,shop.User', 'users-key'],
    ],
  ] as const)('names the subjects under %o', async (options, subjects) => {
    const registry = new InMemoryRegistry(options);
    await registry.encode('users', new User());
    await registry.encode('users', new User(), { key: true });
    expect(await registry.listSubjects()).toEqual(subjects);
  });

  it.each([
    ['hi', undefined, '"string"', '046869'],
    [true, undefined, '"boolean"', '01'],
    [2n ** 60n, undefined, '"long"', '808080808080808020'],
    [-2, 'int', '"int"', '03'],
    [bytes('0102'), undefined, '"bytes"', '0102'],
    [bytes(''), undefined, '"bytes"', ''],
    ['2.58', t.logical('decimal', { precision: 4, scale: 2 }), undefined, '0102'],
    [[bytes('07')], t.array('bytes'), undefined, '02020700'],
  ])('writes the top-level value %o', async (value, type, schema, payload) => {
    const registry = new InMemoryRegistry();
    const message = await registry.encode('t', value, { type });
    expect(hex(message)).toBe(`0000000001${payload}`);
    expect(await registry.connect().decode(message)).toEqual(value);
    if (schema) expect(String(await registry.getSchema(1))).toBe(schema);
  });

  it('leaves out the length of top-level bytes of any size, under either framing', async () => {
    const prefixed = new InMemoryRegistry();
    const bare = prefixed.connect({ framing: 'header' });
    const sizes = fc.oneof(fc.nat(200), fc.integer({ min: 8185, max: 8200 }));
    const property = fc.asyncProperty(sizes, async (size) => {
      const [text, headers] = ['abc'.repeat(size).slice(0, size), {}];
      const message = await prefixed.encode('t', Buffer.from(text));
      expect(String(message)).toBe(`\0\0\0\0\x01${text}`);
      expect(String(await bare.encode('t', Buffer.from(text), { headers }))).toBe(text);
      expect(await bare.decode(message, 'string')).toBe(text);
    });
    await fc.assert(property, { seed: 1 });
  });

  it('passes tombstones through with no request, and takes undefined for a slip', async () => {
    const { server, registry } = await serve();
    expect(await registry.encode('users', null)).toBeNull();
    expect(registry.encodeSync('users', null, { type: User })).toBeNull();
    expect([await registry.decode(null, User), registry.decodeSync(undefined)]).toEqual([
      null,
      null,
    ]);
    expect(await refusal(registry.encode('users', undefined))).toBe(
      'INVALID_ARGUMENT: the value is undefined; for a tombstone, which deletes, pass null',
    );
    expect(server.requests).toEqual([]);
  });

  it('guesses no type for a number or a plain object, even one with a field called constructor', async () => {
    const registry = new InMemoryRegistry();
    await registry.encode('t', new User());
    expect(await refusal(registry.encode('t', 7))).toContain(
      "pass { type } with 'int', 'long' or 'double'",
    );
    expect(await refusal(registry.encode('t', { ...new User(), constructor: User }))).toContain(
      'the value is a plain object, not an instance of a class, so its Avro type is not known',
    );
  });

  it('registers a type that is made anew for each message only once', async () => {
    const { server, registry } = await serve();
    for (const n of [1, 2]) {
      await registry.encode('a', [n], { type: t.array('int') });
      await registry.encode('b', { n }, { type: record('R', { n: 'int' }) });
    }
    expect(server.requests).toHaveLength(2);
  });

  it('with autoRegister off, writes only once someone has registered the schema', async () => {
    const { server, connect } = await serve();
    const registry = connect({ autoRegister: false, normalize: true });
    expect(await refusal(registry.encode('users', new User()))).toMatch(
      /^UNKNOWN_SCHEMA: this schema of record shop.User is not registered under "users-value", and autoRegister is off/,
    );
    await connect({ normalize: true }).register('users-value', User);
    expect(hex(await registry.encode('users', new User()))).toBe(USER_MESSAGE);
    expect(server.takeLines().at(-1)).toBe('POST /subjects/users-value?normalize=true');
  });

  it('takes a reflector and the value options', async () => {
    const registry = new InMemoryRegistry({
      reflector: new Reflector({ fieldNames: (name) => `_${name}` }),
      longs: 'bigint',
    });
    const message = await registry.encode('users', new NewerUser());
    expect(await registry.decode(message)).toEqual({ _name: 'ab', _visits: 3n, _plan: 'paid' });
    expect(await registry.decode(message, NewerUser)).toStrictEqual(new NewerUser());
  });
});

describe('a version of the subject', () => {
  it("is written with that schema's order and defaults", async () => {
    const { server, connect } = await serve();
    server.add('users-value', record('shop.User', { visits: 'int', name: 'string' }));
    server.add('users-value', WITH_NOTE);
    const registry = connect({ useLatest: true });
    expect(hex(await registry.encode('users', new User()))).toBe('0000000002046162060278');
    expect(hex(await registry.encode('users', new User(), { version: 1 }))).toBe(
      '000000000106046162',
    );
    expect(hex(await registry.encode('users', { name: '', visits: 1 }))).toBe('000000000200020278');
    expect(server.takeLines()).toEqual([
      'GET /subjects/users-value/versions/latest',
      'GET /subjects/users-value/versions/1',
    ]);
  });

  it('refuses a class with the differences, until a version fits it', async () => {
    const { server, connect } = await serve();
    server.add('users-value', userSchema());
    const registry = connect({ useLatest: true });
    expect(await refusal(registry.encode('users', new NewerUser()))).toBe(
      `INCOMPATIBLE_SCHEMA: cannot write with version 1 of "users-value": NewerUser: the class does not match the schema:
  NewerUser.visits: the class has long, and the schema has int
  NewerUser.plan: the schema has no field "plan"`,
    );
    server.add('users-value', Avro.schemaOf(NewerUser));
    expect(hex(await registry.encode('users', new NewerUser()))).toBe(
      '0000000002046162060870616964',
    );
  });

  it('stays the same until the cache is cleared', async () => {
    const { server, connect } = await serve();
    const registry = connect({ useLatest: true });
    server.add('users-value', userSchema());
    await registry.prepare('users', User);
    server.add('users-value', WITH_NOTE);
    expect(hex(await registry.encode('users', new User()))).toBe(USER_MESSAGE);
    registry.clearCache();
    expect((await registry.encode('users', new User()))[4]).toBe(2);
  });

  it('writes an instance as its branch of a union', async () => {
    const registry = new InMemoryRegistry({ useLatest: true });
    await registry.register('orders-value', OrderEvent);
    const message = await registry.encode('orders', new Paid());
    expect(hex(message)).toBe('000000000102020a');
    expect(await registry.decode(message, [Paid, Placed])).toStrictEqual(new Paid());
    expect(await refusal(registry.encode('orders', new User()))).toContain(
      'record shop.User is not in its union [record orders.Placed, record orders.Paid]',
    );
  });

  it('says what a number is, and checks a stated type', async () => {
    const registry = new InMemoryRegistry({ useLatest: true });
    await registry.register('t-key', 'long');
    expect(hex(await registry.encode('t', 4, { key: true }))).toBe('000000000108');
    expect(await refusal(registry.encode('t', 4, { key: true, type: 'double' }))).toContain(
      'the class has double, and the schema has long',
    );
  });

  it('is refused if a rule would have encrypted its values', async () => {
    const { server, registry } = await serve();
    const domainRules = [{ name: 'pii', kind: 'TRANSFORM', mode: 'WRITEREAD', type: 'ENCRYPT' }];
    server.add('users-value', userSchema(), { ruleSet: { domainRules } });
    expect(await refusal(registry.encode('users', new User(), { version: 1 }))).toMatch(
      /^UNSUPPORTED_SCHEMA: version 1 of "users-value" has the rule "pii"/,
    );
  });
});

describe('header framing', () => {
  it('puts the GUID in the header, and leaves the payload bare', async () => {
    const { server, connect } = await serve();
    const registry = connect({ framing: 'header' });
    const headers: any = { trace: 'kept' };
    const key = await registry.encode('users', 'k', { key: true, headers });
    const value = await registry.encode('users', new User(), { headers });
    const { guid } = await registry.getVersion('users-value');
    expect([hex(key), hex(value), headers.trace]).toEqual(['026b', '04616206', 'kept']);
    expect(hex(headers.__value_schema_id)).toBe(`01${guid!.replaceAll('-', '')}`);

    server.takeLines();
    const reader = connect();
    const repeated = { __value_schema_id: [headers.__key_schema_id, headers.__value_schema_id] };
    expect(await reader.decode(value, User, { headers: repeated })).toStrictEqual(new User());
    expect(await reader.decode(Buffer.concat([headers.__value_schema_id, value]))).toEqual({
      ...new User(),
    });
    expect(server.takeLines()).toEqual([`GET /schemas/guids/${guid}`]);
    expect(await reader.decode(key, 'string', { key: true, headers })).toBe('k');
  });

  it('puts the id there if the registry has no GUIDs', async () => {
    const { connect } = await serve({ guids: false });
    const headers = {};
    const value = await connect({ framing: 'header' }).encode('users', new User(), { headers });
    expect(headers).toEqual({ __value_schema_id: bytes('0000000001') });
    expect(await connect().decode(value, User, { headers })).toStrictEqual(new User());
  });

  it('tells apart GUIDs that start alike', async () => {
    const { server, registry } = await serve();
    server.faults.push({ json: { schema: '"int"' } }, { json: { schema: '"boolean"' } });
    const message = (last) => bytes(`01${'00'.repeat(15)}${last}01`);
    const values: unknown[] = [];
    for (const last of ['01', '02', '01']) values.push(await registry.decode(message(last)));
    expect(values).toEqual([-1, true, -1]);
  });

  it('removes a header that was copied from another message', async () => {
    const headers = {
      __value_schema_id: bytes('0000000009'),
      __key_schema_id: bytes('0000000008'),
    };
    await new InMemoryRegistry().encode('users', new User(), { headers });
    expect(Object.keys(headers)).toEqual(['__key_schema_id']);
  });

  it.each([undefined, Object.freeze({}), new Set(), []])(
    'refuses the headers %o',
    async (headers: any) => {
      const registry = new InMemoryRegistry({ framing: 'header' });
      expect(await refusal(registry.encode('t', 'a', { headers }))).toMatch(
        /^INVALID_ARGUMENT: .*headers/,
      );
    },
  );
});

describe('decode', () => {
  it("resolves the writer's schema into the class, or gives plain values", async () => {
    const { server, registry } = await serve();
    server.add('users-value', userSchema());
    const expected = Object.assign(new NewerUser(), { plan: 'free' });
    expect(await registry.decode(bytes(USER_MESSAGE), NewerUser)).toStrictEqual(expected);
    expect(await registry.decode(bytes(USER_MESSAGE))).toStrictEqual({ name: 'ab', visits: 3 });
    expect(await registry.decode(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
  });

  it('gives the right instance for a list of classes or a @Union base', async () => {
    const producer = new InMemoryRegistry({ subjectStrategy: 'topic-record' });
    const consumer = producer.connect();
    for (const event of [new Paid(), new Placed()]) {
      const message = await producer.encode('orders', event);
      expect(await consumer.decode(message, [Placed, Paid])).toStrictEqual(event);
      expect(await consumer.decode(message, OrderEvent)).toStrictEqual(event);
    }
    expect(
      await refusal(consumer.decode(await producer.encode('orders', new Paid()), [Placed])),
    ).toMatch(/^INCOMPATIBLE_SCHEMA: .*orders.Paid.* \(written with schema 1\)$/);
  });

  it('derives a list once however often it is made anew, and sees it change', async () => {
    const recordNames = vi.fn(() => undefined);
    const producer = new InMemoryRegistry();
    const consumer = producer.connect({ reflector: new Reflector({ recordNames }) });
    const message = await producer.encode('orders', new Paid());
    const list = [Placed, Paid];
    await consumer.decode(message, list);
    for (let i = 0; i < 10; i++) consumer.decodeSync(message, [Placed, Paid]);
    expect(recordNames).toHaveBeenCalledTimes(2);
    list.pop();
    expect(failure(() => consumer.decodeSync(message, list)).code).toBe('INCOMPATIBLE_SCHEMA');
  });

  it("tolerates a registry's invalid names and defaults", async () => {
    const { server, registry } = await serve();
    const fields = [{ name: 'at', type: logical('long', 'timestamp-millis'), default: 'null' }];
    const schema = JSON.stringify({
      type: 'record',
      name: 'Value',
      namespace: 'db-1.shop',
      fields,
    });
    server.faults.push({ json: { schema } });
    expect(await registry.decode(bytes('000000000102'))).toEqual({ at: new Date(1) });
  });

  it('makes one request for 1,000 concurrent messages of a new id', async () => {
    const { server, registry } = await serve();
    server.add('users-value', userSchema());
    const all = Array.from({ length: 1000 }, () => registry.decode(bytes(USER_MESSAGE), User));
    expect(await Promise.all(all)).toStrictEqual(Array(1000).fill(new User()));
    expect(server.takeLines()).toEqual(['GET /schemas/ids/1']);
  });

  it('forgets the schema that was used longest ago', async () => {
    const { server, connect } = await serve();
    for (const type of ['int', 'long', 'string']) server.add(type, type);
    const registry = connect({ cacheSize: 2 });
    for (const id of [1, 2, 2, 3, 2, 1]) await registry.decode(bytes(`000000000${id}00`));
    expect(server.takeLines().map((line) => line.at(-1))).toEqual(['1', '2', '3', '1']);
  });

  it.each([
    [
      '7b7d',
      "INVALID_FRAME: the message starts with 7b, not with the magic byte 00 or 01; it looks like JSON, so check the producer's serializer",
    ],
    [
      '04616206',
      "INVALID_FRAME: the message starts with 04, not with the magic byte 00 or 01; if its schema is named in a header, pass { headers }; else check the producer's serializer",
    ],
    ['', expect.stringContaining('INVALID_FRAME: the message has 0 bytes, and a frame takes 5')],
    [
      '0100000001',
      expect.stringContaining('INVALID_FRAME: the message has 5 bytes, and a frame takes 17'),
    ],
    ['00ffffffff', expect.stringContaining('INVALID_FRAME: the message names schema -1')],
    [
      '000000000900',
      'UNKNOWN_SCHEMA: cannot fetch schema 9: the registry at URL answered 404, error 40403: Schema not found; check that the producer uses this same registry',
    ],
    [
      '000000000200',
      'UNSUPPORTED_SCHEMA: schema 2 has the type "PROTOBUF", and only Avro is supported; use a serializer for that format',
    ],
    ['000000000300', expect.stringContaining('UNSUPPORTED_SCHEMA: schema 3 has the type "JSON"')],
    [
      '00000000010461',
      expect.stringMatching(/^TRUNCATED: User.name: .*\(written with schema 1\) \(at byte 5\)$/),
    ],
    [
      `${USER_MESSAGE}00`,
      "TRAILING_BYTES: the value is followed by 1 byte; check that the producer uses this same registry, or set trailingBytes: 'ignore' (written with schema 1) (at byte 9)",
    ],
  ])('refuses the message %j, and reads the next', async (message, expected) => {
    const { server, registry } = await serve();
    server.add('users-value', userSchema());
    server.add('proto', 'syntax = "proto3"; message A {}', { schemaType: 'PROTOBUF' });
    server.add('json', '{"type":"string"}', { schemaType: 'JSON' });
    expect(await refusal(registry.decode(bytes(message), User))).toEqual(expected);
    expect(await registry.decode(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
  });

  it('ignores trailing bytes if told to', async () => {
    const registry = new InMemoryRegistry({ trailingBytes: 'ignore' });
    await registry.register('users-value', User);
    expect(await registry.decode(bytes(`${USER_MESSAGE}ff`), User)).toStrictEqual(new User());
  });

  it('fails only with an AvroError on damaged messages', async () => {
    const registry = new InMemoryRegistry();
    await registry.register('users-value', User);
    const property = fc.asyncProperty(
      fc.nat(9),
      fc.uint8Array({ maxLength: 20 }),
      async (kept, rest) => {
        const message = Buffer.concat([bytes(USER_MESSAGE).subarray(0, kept), rest]);
        await registry.decode(message, User).catch((error) => rejection(Promise.reject(error)));
        expect(registry.decodeSync(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('the synchronous path', () => {
  it('writes once the type is prepared', async () => {
    const registry = new InMemoryRegistry();
    expect(failure(() => registry.encodeSync('users', new User()))).toMatchObject({
      code: 'SCHEMA_NOT_LOADED',
      message:
        'the schema for "users-value" is not loaded; first await registry.prepare(topic, type), or use encode',
    });
    await registry.prepare('users', User);
    await registry.prepare('users', 'string', { key: true });
    expect(hex(registry.encodeSync('users', new User()))).toBe(USER_MESSAGE);
    expect(hex(registry.encodeSync('users', 'k', { key: true }))).toBe('0000000002026b');
  });

  it('reads once the subject is preloaded, deleted versions too', async () => {
    const { server, registry, connect } = await serve();
    server.add('users-value', userSchema());
    server.add('users-value', WITH_NOTE);
    await connect().deleteVersion('users-value', 1);
    expect(failure(() => registry.decodeSync(bytes(USER_MESSAGE), User)).code).toBe(
      'SCHEMA_NOT_LOADED',
    );
    await registry.preload('users-value');
    for (const message of [USER_MESSAGE, '00000000020461620600']) {
      expect(registry.decodeSync(bytes(message), User)).toStrictEqual(new User());
    }
  });
});

it.each([
  [(registry) => registry.encode('t', 'a', { isKey: true }), 'encode has no option "isKey"'],
  [(registry) => registry.encode('t', 'a', User), 'a type goes in { type }'],
  [(registry) => registry.encode(new User(), 't'), 'expected the name of a topic first'],
  [(registry) => registry.encode('t', 'a', { version: 0 }), 'must be a whole number from 1'],
  [(registry) => registry.decode({ value: bytes('00') }), "expected a message's value or key"],
  [
    (registry) => registry.connect({ subjectStrategy: 'record' }).encode('t', 'a'),
    'string has no name',
  ],
  [async (registry) => registry.connect({ autoregister: false }), 'unknown option "autoregister"'],
  [async () => new SchemaRegistry({ url: 'localhost:8081' }), 'url must start with http://'],
  [async () => new SchemaRegistry(undefined as any), 'new SchemaRegistry({ url })'],
])('refuses a wrong call (%#), even with warm caches', async (call, message) => {
  const registry = new InMemoryRegistry();
  await registry.encode('t', 'a');
  expect(await rejection(call(registry))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
});

describe('while the registry is being asked', () => {
  it.each([{}, { useLatest: true }])('a value may change, under %o', async (options) => {
    const other = new InMemoryRegistry();
    await other.register('users-value', User);
    const registry = other.connect(options);
    const user = new User();
    const messages = ['a', 'b'].map((name) =>
      registry.encode('users', Object.assign(user, { name })),
    );
    expect((await Promise.all(messages)).map(hex)).toEqual([
      '0000000001026106',
      '0000000001026206',
    ]);
  });

  it("a message's memory may be used again", async () => {
    const producer = new InMemoryRegistry();
    const message = await producer.encode('users', new User());
    const decoding = producer.connect().decode(message, User);
    message.fill(0);
    expect(await decoding).toStrictEqual(new User());
  });
});

it('registers nothing for a value that it refuses', async () => {
  const registry = new InMemoryRegistry();
  await rejection(registry.encode('users', Object.assign(new User(), { name: 1 })));
  expect(await registry.listSubjects()).toEqual([]);
});

it('writes with the latest version once it has registered that itself', async () => {
  const registry = new InMemoryRegistry({ useLatest: true });
  await registry.register('users-value', User);
  await registry.encode('users', { name: 'ab', visits: 3 });
  await registry.register('users-value', WITH_NOTE);
  expect(hex(await registry.encode('users', { name: 'ab', visits: 3 }))).toMatch(/^0000000002/);
});

it('suggests a strategy when a second type comes to a topic', async () => {
  const registry = new InMemoryRegistry();
  await registry.encode('orders', new Placed());
  expect((await rejection(registry.encode('orders', new Paid()))).message).toContain(
    'several types on one topic need a subjectStrategy',
  );
});
