import { Field, Record } from 'avroclass';
import { SchemaRegistry } from 'avroclass/registry';
import { Kafka, logLevel, Partitioners, type KafkaMessage } from 'kafkajs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startRegistry } from '../../support/registry-server.mjs';
import { startCluster } from './mock-cluster.js';
import { runExampleOn } from './run-example.js';

let cluster, server;
beforeAll(async () => {
  server = await startRegistry();
  cluster = await startCluster();
});
afterAll(() => Promise.all([server.close(), cluster?.stop()]));

const runExample = (name, preload) => runExampleOn(cluster, server, name, preload);

it("the example's two consumers receive each message once, as the newer class", async () => {
  const { stdout } = await runExample('kafka', 'slow-leader');
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(/, (partition \d), /));
  expect(lines.map(([, , text]) => text).sort()).toEqual(
    Array.from(
      { length: 40 },
      (_, id) => `key user-${id}: user ${id}, Shop ${id}, FREE since 2024`,
    ).sort(),
  );
  // Four partitions, each read by one consumer, and two for each consumer.
  const shares = new Set(lines.map(([consumer, partition]) => `${consumer} ${partition}`));
  expect([...shares].map((share) => share.split(' ')[0]).sort()).toEqual([
    'first',
    'first',
    'second',
    'second',
  ]);
  expect(new Set(lines.map(([, partition]) => partition)).size).toBe(4);
  expect(server.takeLines().sort()).toEqual([
    'GET /schemas/ids/1',
    'GET /schemas/ids/1',
    'GET /schemas/ids/2',
    'GET /schemas/ids/2',
    'POST /subjects/avroclass-example-users-key/versions',
    'POST /subjects/avroclass-example-users-value/versions',
  ]);
}, 120_000);

it('header framing and tombstones pass through a broker, and a bad message harms no other', async () => {
  @Record()
  class Note {
    @Field('string') text = 'hello';
  }
  const topic = 'notes';
  const kafka = new Kafka({ brokers: [cluster.broker], logLevel: logLevel.NOTHING });
  const writer = new SchemaRegistry({ url: server.url, framing: 'header' });
  const headers = {};
  const messages = [
    { value: '{"text":"json"}' },
    { value: await writer.encode(topic, new Note(), { headers }), headers },
    { value: await writer.encode(topic, null) },
  ];
  const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  await producer.send({ topic, messages: messages.map((one) => ({ ...one, partition: 0 })) });
  await producer.disconnect();

  const consumer = kafka.consumer({ groupId: 'notes', maxWaitTimeInMs: 200 });
  const received: KafkaMessage[] = [];
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({ eachMessage: async ({ message }) => void received.push(message) });
  await expect
    .poll(() => received.length, { timeout: 40_000 })
    .toBe(3)
    .finally(() => consumer.disconnect());

  const reader = new SchemaRegistry({ url: server.url });
  const outcomes = received.map(({ value, headers }) =>
    reader.decode(value, Note, { headers }).catch((error) => error.code),
  );
  expect(received[1].value?.toString('hex')).toBe('0a68656c6c6f');
  expect(await Promise.all(outcomes)).toStrictEqual(['INVALID_FRAME', new Note(), null]);
});

it("@platformatic/kafka's example sends an instance and a tombstone, and receives both", async () => {
  const { stdout } = await runExample('platformatic', 'fit-platformatic');
  expect(stdout).toBe("tea Stock { sku: 'tea', count: 3 }\ntea null\n");
}, 120_000);
