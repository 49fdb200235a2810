// Before a deserializer sees a message, Nest's parser turns each key, value and header that does
// not start with a zero byte into text, which destroys binary data. Its option `keepBinary` spares
// only values, and it cannot be replaced through the options.

import { invalidArgument, show } from '../../../support/errors.js';

/** A message of kafkajs, before or after Nest's parser. */
export interface KafkaMessage {
  topic?: string;
  partition?: number;
  offset?: string;
  key?: unknown;
  value?: unknown;
  headers?: Record<string, unknown>;
}

interface Parser {
  parse(message: KafkaMessage): KafkaMessage;
}

// Registered, so that the ESM and CommonJS builds agree.
const ORIGINAL = Symbol.for('avroclass.originalKafkaMessage');

/**
 * Lets an `AvroDeserializer` see each message as the broker sent it, and returns the server. Glue,
 * Azure, header framing and binary keys need this.
 *
 * ```ts
 * app.connectMicroservice({ strategy: keepKafkaBytes(new ServerKafka({ client, deserializer })) });
 * ```
 */
export function keepKafkaBytes<Server extends object>(server: Server): Server {
  const parser = (server as { parser?: Parser } | undefined)?.parser;
  if (typeof parser?.parse !== 'function') {
    throw invalidArgument(`expected new ServerKafka(options), got ${show(server)}`);
  }
  const parse = parser.parse.bind(parser);
  parser.parse = (message) =>
    Object.defineProperty(parse(message), ORIGINAL, { value: message, configurable: true });
  return server;
}

/** What Nest's parser was given, if `keepKafkaBytes` has kept it. */
export function originalOf(parsed: KafkaMessage): KafkaMessage | undefined {
  return (parsed as { [ORIGINAL]?: KafkaMessage })[ORIGINAL];
}
