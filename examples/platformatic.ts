// Produces and consumes instances with @platformatic/kafka.
// Set KAFKA_BROKERS (host:port,…) and SCHEMA_REGISTRY_URL.
import { Consumer, Producer } from '@platformatic/kafka';
import { Field, Record } from 'avroclass';
import { avroConsumer, avroProducer } from 'avroclass/platformatic';
import { SchemaRegistry } from 'avroclass/registry';

@Record({ namespace: 'shop' })
class Stock {
  @Field('string') sku = 'tea';
  @Field('int') count = 3;
}

const { KAFKA_BROKERS: brokers, SCHEMA_REGISTRY_URL: url } = process.env;
if (!brokers || !url) throw new Error('set KAFKA_BROKERS and SCHEMA_REGISTRY_URL');

const topic = 'avroclass-example-stock';
const client = { clientId: 'example', bootstrapBrokers: brokers.split(',') };

const producer = new Producer({
  ...client,
  ...avroProducer(new SchemaRegistry({ url, framing: 'header' })),
});
await producer.send({
  messages: [
    { topic, key: 'tea', value: new Stock(), headers: { source: 'till' } },
    { topic, key: 'tea', value: null },
  ],
});
await producer.close();

const consumer = new Consumer({
  ...client,
  groupId: topic,
  maxWaitTime: 200,
  ...avroConsumer(new SchemaRegistry({ url }), Stock),
});
for await (const { key, value } of await consumer.consume({ topics: [topic], mode: 'earliest' })) {
  console.log(key, value);
  if (value === null) break;
}
await consumer.close(true);
