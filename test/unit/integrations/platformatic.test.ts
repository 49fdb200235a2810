import { avroConsumer, avroProducer } from 'avroclass/platformatic';
import { InMemoryRegistry } from 'avroclass/registry';
import { expect, it } from 'vitest';
import { bytes, failure, hex, rejection } from '../../support/helpers.js';
import { serve, User, USER_MESSAGE } from '../registry/setup.js';

it('without the hooks, the serializers use what the registry has cached', async () => {
  const registry = new InMemoryRegistry();
  const message = { topic: 'users', headers: [] };
  const { serializers } = avroProducer(registry, { keyType: 'int' });
  expect(failure(() => serializers.value(new User(), new Map(), message)).code).toBe(
    'SCHEMA_NOT_LOADED',
  );
  await registry.prepare('users', User);
  await registry.prepare('users', 'int', { key: true });
  expect(hex(serializers.value(new User(), new Map(), message))).toBe(USER_MESSAGE);
  expect(hex(serializers.key(1, new Map(), message))).toBe('000000000202');
  expect(serializers.value(null, new Map(), message)).toBeUndefined();

  const consumer = registry.connect();
  await consumer.preload('users-value');
  const { deserializers } = avroConsumer(consumer, User);
  expect(deserializers.value(bytes(USER_MESSAGE), new Map(), message)).toStrictEqual(new User());
  expect(deserializers.key(bytes('6b'), new Map(), message)).toBe('k');
});

it("a bad message fails in its deserializer, where it can be skipped, and the registry's outage in the hook", async () => {
  const { server, connect } = await serve();
  const { deserializers, beforeDeserialization } = avroConsumer(connect({ retries: 0 }), User);
  const message = { topic: 'users', headers: [] };
  await beforeDeserialization(bytes('7b7d'), 'value', message);
  expect(failure(() => deserializers.value(bytes('7b7d'), new Map(), { ...message })).code).toBe(
    'INVALID_FRAME',
  );
  server.faults.push({ status: 503, json: {} });
  expect((await rejection(beforeDeserialization(bytes(USER_MESSAGE), 'value', message))).code).toBe(
    'REGISTRY_UNAVAILABLE',
  );
});
