import { Avro, BinaryDecoder, GenericDatumReader } from 'avroclass';
import avsc from 'avsc';
import { describe, expect, it } from 'vitest';
import { array, bytes, failure, hex, map, record } from '../../../support/helpers.js';

const ALPHABET = 'abcdefghijklmnopqrstuvwxyz0123456789'.repeat(10);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const withAt = (length, index, character) =>
  ALPHABET.slice(0, index) + character + ALPHABET.slice(index + 1, length);

describe.each([
  ['a short message', 0, 0],
  ['a message with more to come', 0, 200],
  ['the end of a message that is too long to copy', 20_000, 0],
])('text in %s', (_, before, after) => {
  const schema = record('R', {
    before: 'bytes',
    first: 'string',
    second: 'string',
    ...(after > 0 && { third: 'string' }),
  });
  const [codec, peer] = [Avro.codec<any>(schema), avsc.Type.forSchema(schema)];
  const reader = new GenericDatumReader<any>(schema);
  const messageOf = (second) =>
    peer.toBuffer({ before: Buffer.alloc(before), first: 'ab', second, third: 'x'.repeat(after) });
  const lengths = [...upTo(20), 62, 63, 64, 65, 254, 255, 256];

  it('is read whole, wherever its ASCII ends', () => {
    for (const length of lengths) {
      const texts = [ALPHABET.slice(0, length), ...upTo(length).map((i) => withAt(length, i, 'é'))];
      const messages = texts.map(messageOf);
      expect(messages.map((one) => codec.decode(one).second)).toEqual(texts);
      expect(messages.map((one) => reader.read(new BinaryDecoder(one)).second)).toEqual(texts);
    }
  });

  it('is refused for one stray byte anywhere', () => {
    for (const length of lengths.filter((one) => one < 70)) {
      for (const index of upTo(length)) {
        const message = messageOf(withAt(length, index, '~'));
        message[message.lastIndexOf('~')] = 0x80;
        expect(failure(() => codec.decode(message)).reason).toContain('not UTF-8');
      }
    }
  });
});

it('takes no text from the longer message before a cut one', () => {
  const codec = Avro.codec(record('R', { first: 'string', second: 'string' }));
  for (const size of [5, 150]) {
    const message = codec.encode({ first: ALPHABET.slice(0, size), second: 'abcdefghi' });
    for (const length of upTo(message.length)) {
      codec.decode(message);
      expect(failure(() => codec.decode(message.subarray(0, length))).code).toBe('TRUNCATED');
    }
  }
});

it('writes the length of short text, however its first character misleads', () => {
  const [codec, peer] = [Avro.codec(array('string')), avsc.Type.forSchema(array('string'))];
  const characters = ['a', 'é', '東', '🙂'];
  const texts = characters.flatMap((first) =>
    characters.flatMap((rest) => upTo(50).map((count) => first + rest.repeat(count))),
  );
  expect(hex(codec.encode(texts))).toBe(hex(peer.toBuffer(texts)));
});

describe('map keys', () => {
  it('tells apart keys that differ in one byte, or in length alone', () => {
    const keys = upTo(35).flatMap((length) => [
      ALPHABET.slice(0, length),
      '\0'.repeat(length),
      ...upTo(length).flatMap((i) => ['_', 'é'].map((one) => withAt(length, i, one))),
    ]);
    // More than are remembered, so that some share a place.
    keys.push(...upTo(10_000).map((index) => `k${index}`));
    const [codec, peer] = [Avro.codec<any>(map('null')), avsc.Type.forSchema(map('null'))];
    const messages = keys.map((key) => peer.toBuffer({ [key]: null }));
    const read = () => messages.map((message) => Object.keys(codec.decode(message))[0]);
    expect([read(), read()]).toEqual([keys, keys]);
  });

  it('refuses invalid bytes that another codec has replaced', () => {
    const message = bytes('02 06 61 ff 62 00');
    const lenient = Avro.codec(map('null'), { invalidText: 'replace' });
    expect(lenient.decode(message)).toEqual({ 'a\ufffdb': null });
    expect(failure(() => Avro.decode(map('null'), message)).reason).toContain('not UTF-8');
  });
});
