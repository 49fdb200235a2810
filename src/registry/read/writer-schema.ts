import type { Schema } from '../../schema/model.js';
import { memo } from '../../support/caches.js';
import type { TypeCodecs } from '../caches.js';
import { MessageReader } from './message-reader.js';

/** What a registry knows of a schema that messages were written with. */
export interface Registered<Id> {
  readonly schema: Schema;
  readonly id: Id;
  readonly guid?: string | undefined;
  /** Whether top-level bytes travel with no length. */
  readonly hasBareBytes?: boolean;
  /** Throws if its messages may not be read into this schema. */
  checkReader?(reader: Schema): void;
}

/** A registered schema, with its reader for each type. */
export class WriterSchema<Id extends number | string | undefined> {
  private readonly byCodec = new WeakMap<object, MessageReader>();
  private plain: MessageReader | undefined;
  /** A consumer asks for one class over and over, and comparing is faster than looking up. */
  private lastClass: unknown;
  private lastReader: MessageReader | undefined;

  constructor(
    readonly registered: Registered<Id>,
    private readonly codecs: TypeCodecs,
    private readonly allowsTrailingBytes: boolean,
  ) {}

  /** With no type, the reader of plain values. */
  readerOf(type: unknown): MessageReader {
    if (type === undefined) return (this.plain ??= this.lookUp(this.registered.schema));
    if (type === this.lastClass) return this.lastReader!;
    const reader = this.lookUp(type);
    // A list or schema JSON may be changed between calls.
    if (typeof type === 'function') [this.lastClass, this.lastReader] = [type, reader];
    return reader;
  }

  private lookUp(type: unknown): MessageReader {
    const codec = this.codecs.of(type);
    return memo(this.byCodec, codec, () => {
      const { schema, id, guid, hasBareBytes = false } = this.registered;
      this.registered.checkReader?.(codec.schema);
      return new MessageReader(codec, schema, id ?? guid!, this.allowsTrailingBytes, hasBareBytes);
    });
  }
}
