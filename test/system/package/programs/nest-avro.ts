// Avro over HTTP on both of Nest's platforms, and the Kafka hooks behind Nest's own parser.
import {
  Body,
  Controller,
  Module,
  Post,
  ValidationPipe,
  type INestApplication,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ServerKafka, type KafkaOptions } from '@nestjs/microservices';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Field, Record } from 'avroclass';
import {
  AvroDeserializer,
  AvroInterceptor,
  AvroPipe,
  AvroSerializer,
  keepKafkaBytes,
} from 'avroclass/nestjs';
import { InMemoryRegistry } from 'avroclass/registry';
import { Min } from 'class-validator';

@Record()
class Line {
  @Field('int') @Min(1) quantity!: number;
}

@Controller()
class LineController {
  @Post()
  double(@Body() line: Line) {
    line.quantity *= 2;
    return line;
  }
}

@Module({ controllers: [LineController] })
class AppModule {}

const adapter = new FastifyAdapter();
adapter
  .getInstance()
  .addContentTypeParser(['application/avro', 'avro/binary'], (_request, _body, done) => done(null));

function useAvro(app: INestApplication) {
  app.useGlobalInterceptors(new AvroInterceptor({ maxBodySize: 100_000 }));
  app.useGlobalPipes(new AvroPipe(), new ValidationPipe({ transform: true }));
}

async function tryHttp(app: INestApplication) {
  useAvro(app);
  await app.listen(0, '127.0.0.1');
  for (const [type, body] of [
    ['application/avro', new Uint8Array([4])],
    ['application/json', '{"quantity":2}'],
    ['avro/binary', new Uint8Array([0])],
    ['avro/binary', new Uint8Array(100_001)],
  ] as const) {
    const headers = { 'content-type': type, accept: type };
    const reply = await fetch(await app.getUrl(), { method: 'POST', headers, body });
    const bytes = Buffer.from(await reply.arrayBuffer());
    const replyType = reply.headers.get('content-type')!.split(';')[0];
    const text = reply.ok
      ? `${reply.headers.get('vary')} ${bytes.toString(replyType === 'application/avro' ? 'hex' : 'utf8')}`
      : JSON.parse(bytes.toString()).message;
    console.log(`${reply.status} ${replyType} ${text}`);
  }
  await app.close();
}

async function tryKafka() {
  const registry = new InMemoryRegistry({ framing: 'header' });
  const topics = { lines: Line };
  const serializer = new AvroSerializer(registry, { topics });
  const deserializer = new AvroDeserializer(registry, { topics });
  const options: KafkaOptions['options'] = { serializer, deserializer };
  // It is never started, so it connects to nothing.
  const server = keepKafkaBytes(new ServerKafka(options));
  server.addHandler('lines', async (line) => console.log(line), true);
  for (const value of [Object.assign(new Line(), { quantity: 100 }), null]) {
    const message = await serializer.serialize({ value }, { pattern: 'lines' });
    await server.handleMessage({ topic: 'lines', partition: 0, message } as never);
  }
}

async function main() {
  await tryHttp(await NestFactory.create(AppModule, { logger: false }));
  await tryHttp(await NestFactory.create(AppModule, adapter, { logger: false }));
  await tryKafka();
}

void main();
