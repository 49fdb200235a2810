import { copyOf, startsWith } from '../binary/bytes.js';
import type { Schema } from '../schema/model.js';
import { LruCache, memo } from '../support/caches.js';
import type { TypeCodecs } from './caches.js';
import { GUID_FRAME_SIZE, guidOf, ID_MAGIC, idOf } from './confluent/frame.js';
import { MessageReader } from './message-reader.js';
import type { SerdeSettings } from './options.js';

/** The readers of one writer's schema. */
interface Entry {
  readonly schema: Schema;
  readonly id: number | string;
  /** The whole frame, if it has a GUID. */
  readonly frame: Uint8Array | undefined;
  readonly byCodec: WeakMap<object, MessageReader>;
  plain: MessageReader | undefined;
  /** A consumer asks for one class over and over, and comparing is faster than looking up. */
  lastClass: unknown;
  lastReader: MessageReader | undefined;
}

/** Finds the reader for a frame and a type, with no text made for each message. */
export class Readers {
  private readonly byId: LruCache<number, Entry>;
  /** By their first four bytes. If two share those, they take turns. */
  private readonly byGuid: LruCache<number, Entry>;

  constructor(
    private readonly codecs: TypeCodecs,
    private readonly settings: SerdeSettings,
  ) {
    this.byId = new LruCache(settings.cacheSize);
    this.byGuid = new LruCache(settings.cacheSize);
  }

  /** Undefined if the frame's schema has not been added. */
  find(frame: Uint8Array, type: unknown): MessageReader | undefined {
    const entry = this.entryOf(frame);
    return entry && this.readerOf(entry, type);
  }

  add(frame: Uint8Array, schema: Schema, type: unknown): MessageReader {
    const hasId = frame[0] === ID_MAGIC;
    const entry =
      this.entryOf(frame) ??
      (hasId ? this.byId : this.byGuid).set(idOf(frame), {
        schema,
        id: schemaIdOf(frame),
        frame: hasId ? undefined : copyOf(frame, 0, GUID_FRAME_SIZE),
        byCodec: new WeakMap(),
        plain: undefined,
        lastClass: undefined,
        lastReader: undefined,
      });
    return this.readerOf(entry, type);
  }

  clear(): void {
    this.byId.clear();
    this.byGuid.clear();
  }

  private entryOf(frame: Uint8Array): Entry | undefined {
    if (frame[0] === ID_MAGIC) return this.byId.get(idOf(frame));
    const entry = this.byGuid.get(idOf(frame));
    return entry && startsWith(frame, entry.frame!) ? entry : undefined;
  }

  private readerOf(entry: Entry, type: unknown): MessageReader {
    if (type === undefined) return (entry.plain ??= this.lookUp(entry, entry.schema));
    if (type === entry.lastClass) return entry.lastReader!;
    const reader = this.lookUp(entry, type);
    // A list or schema JSON may be changed between calls.
    if (typeof type === 'function') [entry.lastClass, entry.lastReader] = [type, reader];
    return reader;
  }

  private lookUp({ schema, id, byCodec }: Entry, type: unknown): MessageReader {
    const codec = this.codecs.of(type);
    const allowsTrailingBytes = this.settings.trailingBytes === 'ignore';
    return memo(byCodec, codec, () => new MessageReader(codec, schema, id, allowsTrailingBytes));
  }
}

/** The id or GUID in a frame. */
export function schemaIdOf(frame: Uint8Array): number | string {
  return frame[0] === ID_MAGIC ? idOf(frame) : guidOf(frame);
}
