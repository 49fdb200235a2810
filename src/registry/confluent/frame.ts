// A frame names a schema: 00 and a big-endian id, or 01 and a GUID. It stands before the payload,
// or alone in a header.

import { allocate, fromHex, isBytes, toHex } from '../../binary/bytes.js';
import { formatUuid } from '../../logical/uuid.js';
import { AvroError, byteCount, show } from '../../support/errors.js';
import { readHeader, writeHeader } from '../headers.js';
import { lookAlike } from '../read/look-alikes.js';
import type { DecodeOptions } from '../options.js';

export const ID_MAGIC = 0;
export const ID_FRAME_SIZE = 5;
const GUID_MAGIC = 1;
export const GUID_FRAME_SIZE = 17;

export function frameOf(id: number | string): Uint8Array {
  if (typeof id === 'string') return fromHex(`01${id.replaceAll('-', '')}`);
  const frame = allocate(ID_FRAME_SIZE);
  frame.set([ID_MAGIC, id >>> 24, id >>> 16, id >>> 8, id]);
  return frame;
}

/** The id or GUID in a frame. */
export function idOf(frame: Uint8Array): number | string {
  if (frame[0] === GUID_MAGIC) return formatUuid(toHex(frame.subarray(1, GUID_FRAME_SIZE)));
  const id = (frame[1] << 24) | (frame[2] << 16) | (frame[3] << 8) | frame[4];
  if (id >= 0) return id;
  const reason = `the message names schema ${id}, and no id is negative; check the producer's serializer`;
  throw new AvroError('INVALID_FRAME', reason);
}

/** The size of the frame that the bytes start with. Throws if they start with none. */
export function frameSize(bytes: Uint8Array, isHeader: boolean, options?: DecodeOptions): number {
  const magic = bytes[0];
  const size = magic === ID_MAGIC ? ID_FRAME_SIZE : magic === GUID_MAGIC ? GUID_FRAME_SIZE : 0;
  if (size > 0 && (isHeader ? bytes.length === size : bytes.length >= size)) return size;
  throw invalidFrame(bytes, size, isHeader, options);
}

function invalidFrame(
  bytes: Uint8Array,
  size: number,
  isHeader: boolean,
  options?: DecodeOptions,
): AvroError {
  const what = isHeader ? "the header that names the message's schema" : 'the message';
  let problem = `has ${byteCount(bytes.length)}, and a frame takes ${size || ID_FRAME_SIZE}`;
  if (size === 0 && bytes.length > 0) {
    problem = `starts with ${toHex(bytes.subarray(0, 1))}, not with the magic byte 00 or 01`;
  }
  const advice = isHeader
    ? "check the producer's serializer"
    : (lookAlike(bytes, options) ??
      "if its schema is named in a header, pass { headers }; else check the producer's serializer");
  return new AvroError('INVALID_FRAME', `${what} ${problem}; ${advice}`);
}

function headerName(key: boolean | undefined): string {
  return key ? '__key_schema_id' : '__value_schema_id';
}

/** The frame in a message's headers, if they have one. */
export function readFrameHeader({ headers, key }: DecodeOptions): Uint8Array | undefined {
  const value = headers && readHeader(headers, headerName(key));
  if (value === undefined || value === null) return undefined;
  if (isBytes(value)) return value;
  const reason = `the header ${headerName(key)} must be bytes, got ${show(value)}; have the Kafka client leave headers undecoded`;
  throw new AvroError('INVALID_FRAME', reason);
}

/** With no frame, removes the header: one copied from another message would name the wrong schema. */
export function writeFrameHeader(
  { headers, key }: DecodeOptions,
  frame: Uint8Array | undefined,
): void {
  if (headers) writeHeader(headers, headerName(key), frame);
}
