import { copyOf, isBytes } from '../binary/bytes.js';
import type { AnyType, PrimitiveValues, Type, ValueOf } from '../reflect/declare/types.js';
import { describeSchema } from '../schema/names.js';
import { AvroError, invalidArgument, show, withHint } from '../support/errors.js';
import type { AnyClass } from '../support/objects.js';
import { TypeCodecs } from './caches.js';
import { describeVersion, RegistryClient } from './confluent/client.js';
import {
  frameSize,
  readFrameHeader,
  writeFrameHeader,
  type MessageBytes,
} from './confluent/frame.js';
import type { MessageReader } from './message-reader.js';
import type { RegisteredSchema } from './message-writer.js';
import {
  checkMessageOptions,
  type DecodeOptions,
  type EncodeOptions,
  type SchemaRegistryOptions,
} from './options.js';
import { Readers, schemaIdOf } from './readers.js';
import { Writers, type Wanted } from './writers.js';

/** A key or value as a Kafka client gives it. Null and undefined are tombstones. */
type Message = Uint8Array | null | undefined;

/** A tombstone's null stays null. */
type Decoded<Bytes, T> = Bytes extends Uint8Array ? T : null;

/** A type that tells the compiler what its values are. */
type StaticType = AnyClass | Type | readonly (AnyClass | Type)[] | keyof PrimitiveValues;

/**
 * Writes and reads Kafka messages through a Confluent-compatible Schema Registry.
 *
 * ```ts
 * const registry = new SchemaRegistry({ url });
 * const value = await registry.encode('users', user);
 * const again = await registry.decode(value, User);
 * ```
 */
export class SchemaRegistry extends RegistryClient {
  private readonly writers: Writers;
  private readonly readers: Readers;

  constructor(options: SchemaRegistryOptions) {
    super(options);
    const codecs = new TypeCodecs(this.settings);
    this.writers = new Writers(codecs, this.settings, (wanted) => this.fetchTarget(wanted));
    this.readers = new Readers(codecs, this.settings);
  }

  /** The value as a message of the topic, its schema registered if need be. Null is a tombstone. */
  encode(
    topic: string,
    value: NonNullable<unknown>,
    options?: EncodeOptions,
  ): Promise<MessageBytes>;
  encode(topic: string, value: unknown, options?: EncodeOptions): Promise<MessageBytes | null>;
  async encode(topic: string, value: unknown, options?: EncodeOptions): Promise<Uint8Array | null> {
    if (options !== undefined) checkMessageOptions(options, 'encode');
    if (value === null) return tombstone(options);
    const { writers } = this;
    const writer = writers.find(topic, value, options);
    return writer ? writer.write(value, options) : writers.writeFirst(topic, value, options);
  }

  /** As `encode`, once that or `prepare` has been called for the topic and type. */
  encodeSync(topic: string, value: NonNullable<unknown>, options?: EncodeOptions): MessageBytes;
  encodeSync(topic: string, value: unknown, options?: EncodeOptions): MessageBytes | null;
  encodeSync(topic: string, value: unknown, options?: EncodeOptions): Uint8Array | null {
    if (options !== undefined) checkMessageOptions(options, 'encode');
    if (value === null) return tombstone(options);
    const { writers } = this;
    const writer = writers.find(topic, value, options) ?? writers.create(topic, value, options);
    return writer.write(value, options);
  }

  /**
   * The message as a value of the type, whichever schema it was written with. A list of classes
   * gives the one with the writer's name, no type gives plain values, and a tombstone gives null.
   */
  decode<const S extends StaticType, Bytes extends Message>(
    message: Bytes,
    type: S,
    options?: DecodeOptions,
  ): Promise<Decoded<Bytes, ValueOf<S>>>;
  decode<T = unknown>(message: Uint8Array, type?: AnyType, options?: DecodeOptions): Promise<T>;
  decode<T = unknown>(message: Message, type?: AnyType, options?: DecodeOptions): Promise<T | null>;
  async decode(message: Message, type?: AnyType, options?: DecodeOptions): Promise<unknown> {
    if (options !== undefined) checkMessageOptions(options, 'decode');
    if (message === null || message === undefined) return null;
    const frame = frameOf(message, options);
    const start = payloadStart(message, frame);
    const reader = this.readers.find(frame, type);
    if (reader) return reader.read(message, start);
    // The caller may use its memory again during the wait.
    const copy = copyOf(message);
    return (await this.loadReader(frame, type)).read(copy, start);
  }

  /** As `decode`, once that or `preload` has fetched the message's schema. */
  decodeSync<const S extends StaticType, Bytes extends Message>(
    message: Bytes,
    type: S,
    options?: DecodeOptions,
  ): Decoded<Bytes, ValueOf<S>>;
  decodeSync<T = unknown>(message: Uint8Array, type?: AnyType, options?: DecodeOptions): T;
  decodeSync<T = unknown>(message: Message, type?: AnyType, options?: DecodeOptions): T | null;
  decodeSync(message: Message, type?: AnyType, options?: DecodeOptions): unknown {
    if (options !== undefined) checkMessageOptions(options, 'decode');
    if (message === null || message === undefined) return null;
    const frame = frameOf(message, options);
    const start = payloadStart(message, frame);
    const reader = this.readers.find(frame, type) ?? this.createReader(frame, type);
    return reader.read(message, start);
  }

  /** Does what the first `encode` of a type would, so that `encodeSync` works and a refusal comes early. */
  async prepare(
    topic: string,
    type: AnyType,
    options: Pick<EncodeOptions, 'key' | 'version'> = {},
  ): Promise<void> {
    checkMessageOptions(options, 'encode');
    if (type === undefined) throw invalidArgument('expected a topic and a type');
    await this.writers.prepare(topic, { ...options, type });
  }

  /** Fetches every version of a subject, so that `decodeSync` can read their messages. */
  async preload(subject: string): Promise<void> {
    // Messages outlive the soft deletion of their schema.
    for (const version of await this.listVersions(subject, { deleted: true })) {
      const reply = await this.fetchVersion(subject, version, true);
      if (reply.schemaType === 'AVRO') await this.versionOf(subject, reply);
    }
  }

  override clearCache(): void {
    super.clearCache();
    this.readers.clear();
  }

  /** @internal */
  protected override forgetSubjects(): void {
    super.forgetSubjects();
    this.writers.clear();
  }

  /** @internal */
  protected override forgetLatest(subject: string): void {
    this.writers.forgetLatest(subject);
  }

  private async fetchTarget(wanted: Wanted): Promise<RegisteredSchema> {
    const { subject } = wanted;
    if (wanted.version !== undefined) {
      const reply = await this.fetchVersion(subject, wanted.version);
      const { schema } = await this.versionOf(subject, reply);
      return { ...reply, schema, name: describeVersion(subject, reply.version) };
    }
    const { schema } = wanted;
    const reply = await (this.settings.autoRegister
      ? this.postSchema(subject, schema).catch(adviseOnSubject)
      : this.findSchema(subject, schema));
    if (reply) return { ...reply, schema, name: `schema ${reply.id}` };
    const reason = `this schema of ${describeSchema(schema)} is not registered under ${show(subject)}, and autoRegister is off; register it, or write with the registry's own through useLatest or { version }`;
    throw new AvroError('UNKNOWN_SCHEMA', reason);
  }

  private async loadReader(frame: Uint8Array, type: unknown): Promise<MessageReader> {
    // If the caller reused its bytes during the wait, the schema would be kept under another id.
    const copy = copyOf(frame, 0, frameSize(frame, false));
    return this.readers.add(copy, await this.getSchema(checkedIdOf(copy)), type);
  }

  private createReader(frame: Uint8Array, type: unknown): MessageReader {
    const id = checkedIdOf(frame);
    const schema = this.schemas.peek(id);
    if (schema) return this.readers.add(frame, schema, type);
    const reason = `schema ${id} is not loaded; first await registry.preload(subject), or use decode`;
    throw new AvroError('SCHEMA_NOT_LOADED', reason);
  }
}

/** A refusal often means that the value was never meant for this subject. */
function adviseOnSubject(error: AvroError): never {
  if (error.code !== 'INCOMPATIBLE_CHANGE') throw error;
  const advice = 'a key needs { key: true }, and several types on one topic need a subjectStrategy';
  throw withHint(error, `if this is no new version, note that ${advice}`);
}

function tombstone(options: EncodeOptions | undefined): null {
  if (options?.headers) writeFrameHeader(options.headers, options.key === true, undefined);
  return null;
}

/** The header that names the message's schema, or else the message, which starts with its frame. */
function frameOf(message: Uint8Array, options: DecodeOptions | undefined): Uint8Array {
  if (!isBytes(message)) {
    throw invalidArgument(`expected a message's value or key, as bytes, got ${show(message)}`);
  }
  return (options?.headers && readFrameHeader(options.headers, options.key === true)) ?? message;
}

function payloadStart(message: Uint8Array, frame: Uint8Array): number {
  if (frame === message) return frameSize(frame, false);
  frameSize(frame, true);
  return 0;
}

function checkedIdOf(frame: Uint8Array): number | string {
  const id = schemaIdOf(frame);
  if (typeof id === 'string' || id >= 0) return id;
  const reason = `the message names schema ${id}, and no id is negative; check the producer's serializer`;
  throw new AvroError('INVALID_FRAME', reason);
}
