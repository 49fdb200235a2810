import { SchemaRegistry as PeerRegistry } from '@kafkajs/confluent-schema-registry';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  ClientKafka,
  Ctx,
  EventPattern,
  MessagePattern,
  Payload,
  RpcException,
  ServerKafka,
  Transport,
} from '@nestjs/microservices';
import { Field, Record } from 'avroclass';
import { AvroDeserializer, AvroSerializer, keepKafkaBytes } from 'avroclass/nestjs';
import { SchemaRegistry } from 'avroclass/registry';
import { Kafka, logLevel, Partitioners, type KafkaMessage } from 'kafkajs';
import { lastValueFrom } from 'rxjs';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { hex } from '../../support/helpers.js';
import { startRegistry } from '../../support/registry-server.mjs';
import { startCluster } from './mock-cluster.js';
import { runExampleOn } from './run-example.js';

@Record({ namespace: 'shop' })
class Placed {
  @Field('int') quantity = 100;
}

@Record({ namespace: 'shop' })
class Paid {
  @Field('string') currency = 'EUR';
}

let cluster, server, client;
beforeAll(async () => {
  server = await startRegistry();
  cluster = await startCluster();
  client = { brokers: [cluster.broker], logLevel: logLevel.NOTHING };
});
afterAll(() => Promise.all([server.close(), cluster?.stop()]));

const producer = { createPartitioner: Partitioners.DefaultPartitioner };
const consumerOf = (groupId) => ({ groupId, maxWaitTimeInMs: 200 });
const arrival = (list, count) => expect.poll(() => list.length, { timeout: 40_000 }).toBe(count);

function startClient(options) {
  const kafka = new ClientKafka({ client, producer, producerOnlyMode: true, ...options });
  onTestFinished(() => kafka.close());
  return kafka;
}

async function startService(controller, options, { keep = false } = {}) {
  @Module({ controllers: [controller] })
  class AppModule {}
  const all = { client, producer, subscribe: { fromBeginning: true }, ...options };
  const transport = keep
    ? { strategy: keepKafkaBytes(new ServerKafka(all)) }
    : { transport: Transport.KAFKA, options: all };
  const app = await NestFactory.createMicroservice(AppModule, { ...transport, logger: false });
  onTestFinished(() => app.close());
  await app.listen();
}

/** A controller that notes the key and payload of each event on a topic. */
function listener(topics) {
  const events: any[] = [];
  @Controller()
  class Listener {
    @EventPattern(topics)
    handle(@Payload() payload: unknown, @Ctx() context: any) {
      events.push({ topic: context.getTopic(), key: context.getMessage().key, payload });
    }
  }
  const on = (name) =>
    events.filter(({ topic }) => topic === name).map(({ key, payload }) => [key, payload]);
  return { Listener, events, on };
}

/** The topic as kafkajs alone reads it. */
async function readWire(topic, count) {
  const consumer = new Kafka(client).consumer(consumerOf(`wire-${topic}`));
  const messages: KafkaMessage[] = [];
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });
  await arrival(messages, count).finally(() => consumer.disconnect());
  return messages;
}

it('several classes, tombstones and a JSON topic share an application', async () => {
  const registry = new SchemaRegistry({ url: server.url, subjectStrategy: 'topic-record' });
  const topics = { events: [Placed, Paid] };
  const kafka = startClient({ serializer: new AvroSerializer(registry, { topics }) });
  const messages = [
    { key: 'a', value: new Placed(), headers: { source: 'till' } },
    { key: 'a', value: new Paid() },
    { key: 'a', value: null },
  ];
  await lastValueFrom(kafka.emitBatch('events', { messages }));
  await lastValueFrom(kafka.emit('log', { text: 'hello' }));

  const { Listener, events, on } = listener(['events', 'log']);
  const deserializer = new AvroDeserializer(new SchemaRegistry({ url: server.url }), { topics });
  const [wire] = await Promise.all([
    readWire('events', 3),
    startService(Listener, { deserializer, consumer: consumerOf('events') }),
  ]);
  expect(hex(wire[0].value)).toMatch(/^000000000[12]c801$/);
  expect([String(wire[0].key), String(wire[0].headers!.source)]).toEqual(['a', 'till']);
  expect({ ...(await new PeerRegistry({ host: server.url }).decode(wire[1].value!)) }).toEqual({
    currency: 'EUR',
  });
  expect(wire[2].value).toBeNull();

  await arrival(events, 4);
  expect(on('events')).toStrictEqual([
    ['a', new Placed()],
    ['a', new Paid()],
    ['a', null],
  ]);
  expect(on('log')).toEqual([[null, { text: 'hello' }]]);
});

it('header framing and Avro keys pass, and onInvalid lets the partition go on', async () => {
  const registry = new SchemaRegistry({ url: server.url, framing: 'header' });
  const types = { topics: { stock: Placed }, keys: { stock: 'int' } };
  await lastValueFrom(startClient({}).emit('stock', { value: { json: true }, partition: 0 }));
  const kafka = startClient({ serializer: new AvroSerializer(registry, types) });
  await lastValueFrom(kafka.emit('stock', { key: 64, value: new Placed(), partition: 0 }));
  await lastValueFrom(kafka.emit('stock', { key: 64, value: null, partition: 0 }));

  const { Listener, events, on } = listener('stock');
  const invalid: string[] = [];
  const deserializer = new AvroDeserializer(new SchemaRegistry({ url: server.url }), {
    ...types,
    onInvalid: (error, { value }) => invalid.push(`${error.code} ${value}`),
  });
  const [[, wire]] = await Promise.all([
    readWire('stock', 3),
    startService(Listener, { deserializer, consumer: consumerOf('stock') }, { keep: true }),
  ]);
  expect([hex(wire.key), hex(wire.value)]).toEqual(['8001', 'c801']);
  const { guid } = await registry.getVersion('stock-value');
  expect(hex(wire.headers!.__value_schema_id)).toBe(`01${guid!.replaceAll('-', '')}`);

  await arrival(events, 2);
  expect(on('stock')).toStrictEqual([
    [64, new Placed()],
    [64, null],
  ]);
  expect(invalid).toEqual(['INVALID_FRAME {"json":true}']);
});

it("send() carries an Avro request, and gets Nest's own reply or error", async () => {
  @Controller()
  class Quotes {
    @MessagePattern('quotes')
    quote(@Payload() order: unknown) {
      if (!(order instanceof Placed) || order.quantity === 0) throw new RpcException('no quantity');
      return { price: order.quantity * 2 };
    }
  }
  const registry = new SchemaRegistry({ url: server.url });
  const topics = { quotes: Placed };
  const serializer = new AvroSerializer(registry, { topics });
  const deserializer = new AvroDeserializer(registry, { topics });
  const kafka = startClient({
    serializer,
    producerOnlyMode: false,
    consumer: consumerOf('asker'),
    subscribe: { fromBeginning: true },
  });
  kafka.subscribeToResponseOf('quotes');
  await Promise.all([
    kafka.connect(),
    startService(Quotes, { serializer, deserializer, consumer: consumerOf('quotes') }),
  ]);

  expect(await lastValueFrom(kafka.send('quotes', new Placed()))).toEqual({ price: 200 });
  const none = Object.assign(new Placed(), { quantity: 0 });
  await expect(lastValueFrom(kafka.send('quotes', none))).rejects.toMatchObject({
    message: 'no quantity',
  });
});

it('the example takes an order over HTTP and follows it through Kafka', async () => {
  const { stdout } = await runExampleOn(cluster, server, 'nestjs');
  expect(stdout.trim().split('\n')).toEqual([
    "answered Order { id: 'a1', quantity: 2 }",
    "placed Order { id: 'a1', quantity: 2 }",
    'paid a1',
    'deleted',
  ]);
}, 120_000);
