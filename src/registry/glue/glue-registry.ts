import { deflateSync, inflateRawSync, inflateSync } from 'node:zlib';
import { maxOutputLengthFor } from '../../file/compression/deflate.js';
import { concatBytes, fromHex, isBytes, toHex } from '../../binary/bytes.js';
import { formatUuid, isUuid } from '../../logical/uuid.js';
import { cachedSchema } from '../../schema/cache.js';
import type { Schema } from '../../schema/model.js';
import { COMPATIBILITY_LEVELS, type CompatibilityLevel } from '../../schema/compatibility.js';
import { checkChoice, checkKind } from '../../support/arguments.js';
import { AvroError, byteCount, invalidArgument, messageOf, show } from '../../support/errors.js';
import { limitExceeded } from '../../support/limits.js';
import { FrameCache, LoadingCache } from '../caches.js';
import {
  GLUE_FRAME_SIZE,
  GLUE_MAGIC,
  GLUE_ZLIB,
  isGlueFrame,
  lookAlike,
  notBytes,
} from '../read/look-alikes.js';
import {
  checkAvro,
  MessageRegistry,
  notRegistered,
  parsingFetched,
  type MessageBytes,
  type Opened,
} from '../message-registry.js';
import type { Target } from '../write/message-writer.js';
import type { DecodeOptions, RegistryKind, RegistryOptions } from '../options.js';
import { describeVersion } from '../subjects.js';
import type { WriterSchema } from '../read/writer-schema.js';
import type { Wanted } from '../write/writers.js';
import { DEFAULT_REGISTRY, GlueApi, type GlueClientLike, type GlueVersion } from './api.js';

/** The options of a `GlueRegistry`. A subject is what Glue calls a schema's name. */
export interface GlueRegistryOptions extends RegistryOptions {
  /** A `GlueClient` of `@aws-sdk/client-glue`, with its own credentials and retries. */
  client: GlueClientLike;
  /** Default `'default-registry'`. */
  registryName?: string;
  /** `'zlib'`, or `true`, compresses what is written. Both kinds are always read. Default `'none'`. */
  compression?: 'none' | 'zlib' | boolean;
  /** The level of a name that this registers first. Default `BACKWARD`. */
  compatibility?: CompatibilityLevel;
}

const GLUE: RegistryKind = {
  example: 'new GlueRegistry({ client })',
  options: ['client', 'registryName', 'compression', 'compatibility'],
  strategy: 'topic',
  valueSuffix: '',
};

/** Where a frame's UUID starts. */
const ID_START = 2;

/**
 * Writes and reads messages through the AWS Glue Schema Registry.
 *
 * ```ts
 * const registry = new GlueRegistry({ client: new GlueClient() });
 * const value = await registry.encode('users', user);
 * const again = await registry.decode(value, User);
 * ```
 */
export class GlueRegistry extends MessageRegistry<MessageBytes, Uint8Array, string> {
  private readonly api: GlueApi;
  private readonly compresses: boolean;
  private readonly byId: LoadingCache<string, WriterSchema<string>>;
  private readonly byFrame: FrameCache<WriterSchema<string>>;

  constructor(options: GlueRegistryOptions) {
    super(options, GLUE);
    const {
      client,
      registryName = DEFAULT_REGISTRY,
      compression,
      compatibility = 'BACKWARD',
    } = options;
    if (typeof client?.send !== 'function') {
      throw invalidArgument('client must be a GlueClient of @aws-sdk/client-glue');
    }
    checkKind('a string', { registryName });
    checkChoice('compression', compression, ['none', 'zlib', true, false]);
    checkChoice('compatibility', compatibility, COMPATIBILITY_LEVELS);
    this.api = new GlueApi(client, registryName, compatibility.replace('TRANSITIVE', 'ALL'));
    this.compresses = compression === 'zlib' || compression === true;
    this.byId = new LoadingCache(this.settings.cacheSize);
    this.byFrame = new FrameCache(this.settings.cacheSize, ID_START, GLUE_FRAME_SIZE);
  }

  override clearCache(): void {
    super.clearCache();
    this.byId.clear();
    this.byFrame.clear();
  }

  /** @internal */
  protected async fetchTarget(wanted: Wanted): Promise<Target<MessageBytes>> {
    const { id, schema } = await this.fetchWanted(wanted);
    this.byId.offer(id, this.writerSchema({ id, schema }));
    const name =
      'version' in wanted ? describeVersion(wanted.subject, wanted.version) : `schema ${id}`;
    const kind = Uint8Array.of(GLUE_MAGIC, this.compresses ? GLUE_ZLIB : 0);
    const frame = concatBytes([kind, fromHex(id.replaceAll('-', ''))]);
    return this.compresses
      ? {
          id,
          schema,
          name,
          finish: (bytes) => concatBytes([frame, deflateSync(bytes)]) as MessageBytes,
        }
      : { id, schema, name, prefix: frame, finish: (bytes) => bytes as MessageBytes };
  }

  /** @internal */
  protected open(bytes: Uint8Array, options: DecodeOptions | undefined): Opened<string> {
    if (!isBytes(bytes)) throw notBytes(bytes);
    if (!isGlueFrame(bytes)) throw invalidFrame(bytes, options);
    const writer = this.byFrame.get(bytes) ?? this.findWriter(bytes);
    return bytes[1] === GLUE_ZLIB
      ? {
          bytes: inflate(bytes.subarray(GLUE_FRAME_SIZE), this.settings.limits.blockSize),
          start: 0,
          writer,
        }
      : { bytes, start: GLUE_FRAME_SIZE, writer };
  }

  private async fetchWanted(wanted: Wanted): Promise<{ id: string; schema: Schema }> {
    if ('id' in wanted) {
      if (!isUuid(wanted.id)) {
        throw invalidArgument(`id must be the UUID of a version, got ${show(wanted.id)}`);
      }
      return (await this.fetchWriter(wanted.id.toLowerCase())).registered;
    }
    if ('version' in wanted) {
      return this.parse(await this.api.byNumber(wanted.subject, wanted.version));
    }
    const { subject, schema } = wanted;
    const id = await this.api.idOf(subject, schema.toString(), this.settings.autoRegister);
    if (id === undefined) throw notRegistered(subject, schema);
    return { id: checkedId(id), schema };
  }

  private findWriter(frame: Uint8Array): Opened<string>['writer'] {
    const id = formatUuid(toHex(frame.subarray(ID_START, GLUE_FRAME_SIZE)));
    const known = this.byId.peek(id);
    if (known) this.byFrame.set(frame, known);
    return known ?? { id, fetch: () => this.fetchWriter(id) };
  }

  private fetchWriter(id: string): Promise<WriterSchema<string>> {
    return this.byId.get(id, async () =>
      this.writerSchema(this.parse({ ...(await this.api.byId(id)), SchemaVersionId: id })),
    );
  }

  private parse({ SchemaVersionId, SchemaDefinition, DataFormat = 'AVRO' }: GlueVersion): {
    id: string;
    schema: Schema;
  } {
    const id = checkedId(SchemaVersionId);
    checkAvro(DataFormat, `schema ${id}`);
    const options = { strict: false, limits: this.settings.limits };
    return {
      id,
      schema: parsingFetched(`schema ${id}`, () => cachedSchema(SchemaDefinition, options)),
    };
  }
}

function checkedId(id: unknown): string {
  if (isUuid(id)) return id.toLowerCase();
  throw new AvroError(
    'REGISTRY_ERROR',
    `Glue gave ${show(id)} for a version's id; check the client's endpoint`,
  );
}

function invalidFrame(bytes: Uint8Array, options: DecodeOptions | undefined): AvroError {
  const isShort = bytes.length === 0 || (bytes[0] === GLUE_MAGIC && bytes.length < GLUE_FRAME_SIZE);
  const problem = isShort
    ? `has ${byteCount(bytes.length)}, and Glue's frame takes ${GLUE_FRAME_SIZE}`
    : `starts with ${toHex(bytes.subarray(0, 2))}, not with Glue's 0300 or 0305`;
  return new AvroError(
    'INVALID_FRAME',
    `the message ${problem}; ${lookAlike(bytes, options) ?? "check the producer's serializer"}`,
  );
}

function inflate(body: Uint8Array, maxSize: number): Uint8Array {
  try {
    // Node refuses a maximum of zero, so the result is measured as well.
    const bytes = inflateSync(body, {
      maxOutputLength: maxOutputLengthFor({ inflateRawSync }, maxSize),
    });
    if (bytes.length <= maxSize) return bytes;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') {
      throw new AvroError(
        'INVALID_DATA',
        `the message's zlib data is damaged: ${messageOf(cause)}`,
        { cause },
      );
    }
  }
  throw limitExceeded('blockSize', maxSize);
}
