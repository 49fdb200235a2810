import type { AnyType } from '../../../reflect/declare/types.js';
import type { MessageBytes, MessageRegistry } from '../../../registry/message-registry.js';
import { checkKind } from '../../../support/arguments.js';
import { invalidArgument, show } from '../../../support/errors.js';
import { isPlainObject } from '../../../support/objects.js';

/** A `SchemaRegistry`, a `GlueRegistry` or an `AzureRegistry`. */
export type Registry = Pick<
  MessageRegistry<MessageBytes | { data: MessageBytes }, Uint8Array, number | string | undefined>,
  'encode' | 'decode'
>;

/** Which Kafka topics hold Avro. All others keep Nest's own text and JSON. */
export interface AvroTopics {
  /** The type of each topic's values: a class, a list of classes, or any other type. */
  topics: Readonly<Record<string, AnyType>>;
  /** The type of the keys, for those of the topics whose keys are Avro too. */
  keys?: Readonly<Record<string, AnyType>>;
}

export interface TopicTypes {
  readonly value: AnyType;
  readonly key: AnyType | undefined;
}

export function checkRegistry(registry: Registry): Registry {
  if (typeof registry?.encode === 'function') return registry;
  throw invalidArgument(`expected a registry, such as a SchemaRegistry, got ${show(registry)}`);
}

export function typesByTopic(options: AvroTopics | undefined): Map<string, TopicTypes> {
  if (!isPlainObject(options?.topics)) {
    throw invalidArgument('expected the type of each topic, as in { topics: { orders: Order } }');
  }
  checkKind('an object', { keys: options.keys });
  const values = typesOf('topics', options.topics);
  const keys = typesOf('keys', options.keys ?? {});
  for (const topic of keys.keys()) {
    if (!values.has(topic)) {
      throw invalidArgument(`${show(topic)} is in keys; add it to topics too`);
    }
  }
  return new Map([...values].map(([topic, value]) => [topic, { value, key: keys.get(topic) }]));
}

function typesOf(option: string, types: AvroTopics['topics']): Map<string, AnyType> {
  const entries = Object.entries(types);
  for (const [topic, type] of entries) {
    if (topic.endsWith('.reply')) {
      // A subject is named after a topic, and Nest does not tell a serializer where a reply goes.
      throw invalidArgument(
        `replies to send() cannot be Avro; remove ${show(topic)} from ${option} to reply with JSON, or emit the answer as an event`,
      );
    }
    if ([type].flat().some((member) => member === undefined || member === null)) {
      throw invalidArgument(
        `${show(topic)} in ${option} lacks a type; if it is a class, check for a circular import`,
      );
    }
  }
  return new Map(entries);
}
