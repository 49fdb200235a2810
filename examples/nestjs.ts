// A NestJS application that takes an order over HTTP, and sends and receives events through Kafka.
// Set KAFKA_BROKERS (host:port,…) and SCHEMA_REGISTRY_URL.
import { EventEmitter, once } from 'node:events';
import { Body, Controller, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  ClientKafka,
  ClientsModule,
  EventPattern,
  Payload,
  ServerKafka,
  Transport,
} from '@nestjs/microservices';
import { Avro, Field, Record } from 'avroclass';
import {
  AvroDeserializer,
  AvroInterceptor,
  AvroPipe,
  AvroSerializer,
  keepKafkaBytes,
} from 'avroclass/nestjs';
import { SchemaRegistry } from 'avroclass/registry';
import { lastValueFrom } from 'rxjs';

const { KAFKA_BROKERS: brokers, SCHEMA_REGISTRY_URL: url } = process.env;
if (!brokers || !url) throw new Error('set KAFKA_BROKERS and SCHEMA_REGISTRY_URL');
const client = { brokers: brokers.split(',') };
const progress = new EventEmitter();

@Record({ namespace: 'shop' })
class Order {
  @Field('string') id!: string;
  @Field('int') quantity!: number;
}

@Controller('orders')
class OrderController {
  @Post()
  place(@Body(new AvroPipe({ type: Order })) order: Order) {
    order.id = 'a1';
    return order;
  }
}

@Record({ namespace: 'shop' })
class OrderPlaced {
  @Field(Order) order!: Order;
}

@Record({ namespace: 'shop' })
class OrderPaid {
  @Field('string') id!: string;
}

const registry = new SchemaRegistry({ url, subjectStrategy: 'topic-record' });
const topics = { orders: [OrderPlaced, OrderPaid] };

const serializer = new AvroSerializer(registry, { topics });
const kafkaClient = ClientsModule.register([
  {
    name: 'KAFKA',
    transport: Transport.KAFKA,
    options: { client, serializer, producerOnlyMode: true },
  },
]);

@Controller()
class OrderListener {
  @EventPattern('orders')
  handle(@Payload() event: OrderPlaced | OrderPaid | null) {
    if (event instanceof OrderPlaced) console.log('placed', event.order);
    if (event instanceof OrderPaid) console.log('paid', event.id);
    if (event === null) progress.emit('deleted');
  }
}

@Module({ imports: [kafkaClient], controllers: [OrderController, OrderListener] })
class AppModule {}

const app = await NestFactory.create(AppModule, { logger: ['error'] });
app.useGlobalInterceptors(new AvroInterceptor());

const deserializer = new AvroDeserializer(registry, { topics });
const server = new ServerKafka({ client, deserializer, subscribe: { fromBeginning: true } });
app.connectMicroservice({ strategy: keepKafkaBytes(server) });
await app.startAllMicroservices();

await app.listen(0, '127.0.0.1');
const deleted = once(progress, 'deleted');

const order = Object.assign(new Order(), { id: '', quantity: 2 });
const reply = await fetch(`${await app.getUrl()}/orders`, {
  method: 'POST',
  headers: { 'content-type': 'application/avro', accept: 'application/avro' },
  body: new Uint8Array(Avro.encode(order)),
});
const answer = Avro.decode(Order, new Uint8Array(await reply.arrayBuffer()));
console.log('answered', answer);

const kafka = app.get<ClientKafka>('KAFKA');
const placed = Object.assign(new OrderPlaced(), { order: answer });
await lastValueFrom(kafka.emit('orders', { key: 'a1', value: placed }));
const paid = Object.assign(new OrderPaid(), { id: 'a1' });
await lastValueFrom(kafka.emit('orders', { key: 'a1', value: paid, headers: { source: 'till' } }));
await lastValueFrom(kafka.emit('orders', { key: 'a1', value: null })); // a tombstone

await deleted;
console.log('deleted');
await app.close();
