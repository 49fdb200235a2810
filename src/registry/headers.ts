import { isBytes } from '../binary/bytes.js';
import { decodeLatin1 } from '../binary/text.js';
import { invalidArgument, show } from '../support/errors.js';
import { isArray, isMap, isPlainObject } from '../support/objects.js';

/** A Kafka message's headers, as kafkajs and Confluent's client hold them. */
export type MessageHeaders = Record<
  string,
  Uint8Array | string | readonly (Uint8Array | string)[] | null | undefined
>;

/** The same in a Map, whose names are text or bytes. */
export type HeaderMap = Map<unknown, unknown>;

/** The value of a header. Of several, the last counts. */
export function readHeader(headers: MessageHeaders | HeaderMap, name: string): unknown {
  const values = isPlainObject(headers) ? headers[name] : headers.get(keysOf(headers, name).at(-1));
  return isArray(values) ? values.at(-1) : values;
}

/** With no value, removes the header. */
export function writeHeader(
  headers: MessageHeaders | HeaderMap,
  name: string,
  value: Uint8Array | undefined,
): void {
  if (isPlainObject(headers)) {
    if (value ? Reflect.set(headers, name, value) : Reflect.deleteProperty(headers, name)) return;
    throw invalidArgument(`${name} cannot be changed; pass a copy of the headers`);
  }
  for (const key of keysOf(headers, name)) headers.delete(key);
  if (value) headers.set(name, value);
}

/** A Map tells bytes apart by identity, so each of its keys is compared. */
function keysOf(headers: HeaderMap, name: string): unknown[] {
  if (!isMap(headers)) {
    throw invalidArgument(`headers must be a plain object or a Map, got ${show(headers)}`);
  }
  return [...(headers as HeaderMap).keys()].filter(
    (key) =>
      key === name || (isBytes(key) && key.length === name.length && decodeLatin1(key) === name),
  );
}
