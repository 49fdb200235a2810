import {
  Avro,
  BinaryDecoder,
  BinaryEncoder,
  Field,
  GenericDatumReader,
  GenericDatumWriter,
  Record,
  t,
} from 'avroclass';
import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { schemas, valuesOf } from '../../../support/arbitraries.js';
import { array, enumOf, field, hex, map, record } from '../../../support/helpers.js';

const backEnds = (json, options = {}) =>
  [true, false].map((compile) => Avro.codec<any>(json, { compile, ...options }));
const cases = schemas.chain((json) =>
  fc.record({ json: fc.constant(json), value: valuesOf(Avro.parse(json)) }),
);

describe('numbers and text', () => {
  const zigzagOf = (long: bigint) => {
    const bytes: number[] = [];
    let bits = BigInt.asUintN(64, (long << 1n) ^ (long >> 63n));
    for (; bits > 127n; bits >>= 7n) bytes.push(Number(bits & 127n) | 128);
    return Buffer.from([...bytes, Number(bits)]);
  };

  it('has the bytes of the specification on each side of every power of two', () => {
    const longs = Array.from({ length: 64 }, (_, power) => 2n ** BigInt(power))
      .flatMap((edge) => [edge - 1n, edge, edge + 1n, 1n - edge, -edge, -1n - edge])
      .filter((long) => BigInt.asIntN(64, long) === long);
    for (const codec of backEnds('long')) {
      for (const long of longs) {
        const read = Number.isSafeInteger(Number(long)) ? Number(long) : long;
        expect([hex(codec.encode(long)), hex(codec.encode(read))]).toEqual(
          Array(2).fill(hex(zigzagOf(long))),
        );
        expect(codec.decode(zigzagOf(long))).toBe(read);
        expect(() => codec.decode(zigzagOf(long).subarray(0, -1))).toThrow(
          expect.objectContaining({ code: 'TRUNCATED' }),
        );
      }
    }
  });

  it("writes and reads the runtime's UTF-8 for text of any length and script", () => {
    const texts = fc.oneof(
      ...(['binary', 'binary-ascii', 'grapheme'] as const).map((unit) =>
        fc.string({ unit, maxLength: 90, size: 'max' }),
      ),
    );
    const [codec] = backEnds(array('string'));
    const peer = avsc.Type.forSchema(array('string'));
    const property = fc.property(fc.array(texts), (list) => {
      expect(hex(codec.encode(list))).toBe(hex(peer.toBuffer(list)));
      expect(codec.decode(peer.toBuffer(list))).toEqual(list);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.each(['\ud83d', 'é\ude00', 'ab\ud83dcd', '\ude00\ud83d'])(
    'refuses the lone surrogate in %j',
    (text) => {
      for (const codec of backEnds('string')) {
        expect(() => codec.encode(text)).toThrow('lone surrogate');
        expect(codec.validate(text)).toHaveLength(1);
        expect(() => codec.decodeJson(`"${text}"`)).toThrow('lone surrogate');
      }
    },
  );
});

it.each([0, 1, 63, 64, 8191, 8192])(
  'counts the %i entries of a map, wherever its slab ends',
  (size) => {
    const schema = record('R', { before: 'bytes', entries: map('string'), after: 'int' });
    const entries = Object.fromEntries(Array.from({ length: size }, (_, i) => [`k${i}`, `v${i}`]));
    const writer = new GenericDatumWriter(schema);
    for (const length of [0, 200, 250, 500]) {
      const value = { before: Buffer.alloc(length), entries, after: 7 };
      const encoder = new BinaryEncoder();
      writer.write(value, encoder);
      expect(avsc.Type.forSchema(schema).toBuffer(value).equals(encoder.finish())).toBe(true);
    }
  },
);

it('reads an index that its writer padded', () => {
  const schema = record('R', { kind: enumOf('Kind', ['A', 'B']), note: ['null', 'int'] });
  const bytes = Buffer.from([0x82, 0x00, 0x82, 0x80, 0x00, 0x06]);
  expect(Avro.decode(schema, bytes)).toEqual({ kind: 'B', note: 3 });
  expect(new GenericDatumReader(schema).read(new BinaryDecoder(bytes))).toEqual({
    kind: 'B',
    note: 3,
  });
});

it('takes nothing from the longer message before a cut one', () => {
  const [codec] = backEnds(
    record('R', {
      id: 'long',
      name: 'string',
      flag: 'boolean',
      score: 'double',
      tags: array('int'),
    }),
  );
  const bytes = codec.encode({
    id: 2 ** 40,
    name: 'abcdefghijklmnopq',
    flag: true,
    score: 1.5,
    tags: [1, 300],
  });
  for (let length = 0; length < bytes.length; length++) {
    codec.decode(bytes);
    expect(() => codec.decode(bytes.subarray(0, length))).toThrow(
      expect.objectContaining({ code: 'TRUNCATED' }),
    );
  }
});

it('chooses anew for an object that has changed since it was written', () => {
  const schema = [
    record('A', { x: 'int', next: ['null', 'A', record('B', { x: 'string' })] }),
    'B',
  ];
  for (const codec of backEnds(schema)) {
    const inner: any = { x: 1, next: null };
    expect(hex(codec.encode({ x: 1, next: inner }))).toBe(hex(Buffer.from([0, 2, 2, 2, 0])));
    Object.assign(inner, { x: 'a', next: undefined });
    expect(hex(codec.encode({ x: 1, next: inner }))).toBe(hex(Buffer.from([0, 2, 4, 2, 97])));
  }
});

it('writes the same on both back ends for very wide records and unions', () => {
  const many = (make) => Array.from({ length: 150 }, (_, i) => make(i));
  const scalars = [
    ['int', -300],
    ['long', 2 ** 45],
    ['string', 'text'],
  ];
  const wide = record('Wide', Object.fromEntries(many((i) => [`f${i}`, scalars[i % 3][0]])));
  const value = Object.fromEntries(many((i) => [`f${i}`, scalars[i % 3][1]]));
  const union = many((i) => record(`R${i}`, { id: 'int', [`f${i}`]: 'int' }));
  for (const compile of [true, false]) {
    const [records, branches] = [wide, union].map((type) => Avro.codec(type, { compile }));
    const expected = avsc.Type.forSchema(wide).toBuffer(value);
    expect([hex(records.encode(value)), records.decode(expected)]).toEqual([hex(expected), value]);
    expect([...branches.encode({ id: 1, f100: 2, f3: undefined })]).toEqual([0xc8, 1, 2, 4]);
    expect(() => branches.encode({ id: 1, f1: 2, f2: 3 })).toThrow(
      'no branch holds the whole object',
    );
  }
});

describe('typed arrays', () => {
  it.each([
    ['double', Float64Array.of(9, 1.5, -0, NaN).subarray(1)],
    ['double', Float32Array.of(1.5)],
    ['double', new Float64Array(0)],
    ['float', Float32Array.of(0.1, Infinity)],
    ['float', Float64Array.of(0.1)],
    ['int', Int32Array.of(-(2 ** 31), 5)],
    ['int', Uint8Array.of(0, 255)],
    ['long', Uint32Array.of(2 ** 32 - 1)],
    ['long', BigInt64Array.of(-5n, 2n ** 40n)],
  ])('writes an array of %s from %o', (type, items) => {
    const expected = avsc.Type.forSchema(array(type)).toBuffer(Array.from(items as any, Number));
    for (const codec of backEnds(['null', array(type)])) {
      expect(hex(codec.encode(items).subarray(1))).toBe(hex(expected));
      expect(codec.validate(items)).toEqual([]);
    }
  });

  it('checks their items, and takes them only for numbers', () => {
    expect(() => Avro.codec(array('int')).encode(Float64Array.of(1, 1.5))).toThrow(
      /\[1\].*expected int/,
    );
    expect(() => Avro.codec(array('string')).encode(new Float64Array(0))).toThrow(
      'expected an array',
    );
    expect(() => Avro.codec(array('int')).encode(new DataView(new ArrayBuffer(4)))).toThrow(
      'expected an array',
    );
  });

  it('leaves a Uint8Array to the bytes of a union', () => {
    for (const codec of backEnds([array('int'), 'bytes'])) {
      expect([...codec.encode(Uint8Array.of(1))]).toEqual([2, 2, 1]);
      expect([...codec.encode(Int8Array.of(1))]).toEqual([0, 2, 2, 0]);
    }
  });

  it('takes one in a property', () => {
    @Record()
    class Reading {
      @Field(t.array('double')) samples: number[] | Float64Array = Float64Array.of(0.5);
    }
    expect(Avro.decode(Reading, Avro.encode(new Reading())).samples).toEqual([0.5]);
    expect(Avro.toPlain(new Reading())).toEqual({ samples: [0.5] });
  });
});

describe('JSON', () => {
  it('prints and parses the same on both back ends, with or without spaces', () => {
    const property = fc.property(
      cases,
      fc.constantFrom('avro', 'plain'),
      ({ json, value }, format: any) => {
        const [compiled, closures] = backEnds(json, { unions: 'wrapped' });
        const text = closures.encodeJson(value, { format });
        expect(compiled.encodeJson(value, { format })).toBe(text);
        const spaced = text.replace(/"(?:[^"\\]|\\.)*"|[{}[\],:]/g, ' $&\r\n\t');
        for (const spelling of [text, spaced]) {
          const read = (codec) => {
            try {
              return codec.decodeJson(spelling, { format });
            } catch (error: any) {
              return error.message;
            }
          };
          expect(read(compiled)).toEqual(read(closures));
        }
      },
    );
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('spells and reads doubles as the runtime does', () => {
    const decimals = fc
      .tuple(fc.maxSafeInteger(), fc.integer({ min: 0, max: 15 }), fc.integer({ min: 0, max: 9 }))
      .map(([digits, cut, point]) => Math.trunc(digits / 10 ** cut) / 10 ** point);
    const [codec] = backEnds(array('double'));
    const property = fc.property(
      fc.array(fc.oneof(decimals, fc.double({ noNaN: true, noDefaultInfinity: true }))),
      (all) => {
        const numbers = all.filter((number) => !Object.is(number, -0));
        expect(codec.encodeJson(numbers)).toBe(JSON.stringify(numbers));
        expect(codec.decodeJson(JSON.stringify(numbers))).toEqual(numbers);
      },
    );
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  const [codec] = backEnds(
    record('R', { a: field('int', { default: 1 }), b: field('string', { default: 'x' }) }),
  );

  it.each([
    ['{}', 1, 'x'],
    ['{"b":"\\u00e9\\""}', 1, 'é"'],
    ['{"b":"y","a":2}', 2, 'y'],
    ['{"a":2,"a":3}', 3, 'x'],
    ['{"a":1e2 //,"b":"y"\n}', 100, 'x'],
  ])('reads %j', (text, a, b) => {
    expect(codec.decodeJson(text)).toEqual({ a, b });
  });

  it.each([
    '{,"b":"y"}',
    '{"a":1,}',
    '{"a":01}',
    '{"a":1.}',
    '{"a":-}',
    '{"a":1"b":"y"}',
    '{"b":"\n"}',
    '{"b":"y',
    '{} x',
    '',
  ])('refuses %j', (text) => {
    expect(() => codec.decodeJson(text)).toThrow(expect.objectContaining({ code: 'INVALID_JSON' }));
  });
});

it('reads a long of every width at the very end of an input of any size', () => {
  const schema = {
    type: 'record',
    name: 'Padded',
    fields: [
      { name: 'padding', type: 'bytes' },
      { name: 'long', type: 'long' },
    ],
  };
  const codec = Avro.codec(schema);
  for (let bits = 0n; bits < 63n; bits++) {
    for (const long of [2n ** bits, 2n ** bits - 1n, -(2n ** bits), -(2n ** bits) - 1n]) {
      const tail: number[] = [];
      let rest = long < 0n ? -2n * long - 1n : 2n * long;
      for (; rest > 127n; rest >>= 7n) tail.push(Number(rest & 127n) | 128);
      tail.push(Number(rest));
      const expected = Number.isSafeInteger(Number(long)) ? Number(long) : long;
      // Around the largest input that is copied. The padding's length takes three bytes.
      for (const size of [16_383, 16_384, 16_385]) {
        const padding = Avro.codec('bytes').encode(new Uint8Array(size - 3 - tail.length));
        const input = Buffer.concat([padding, Buffer.from(tail)]);
        expect((codec.decode(input) as any).long).toBe(expected);
        expect(() => codec.decode(input.subarray(0, -1))).toThrow('Padded.long');
      }
    }
  }
});

it('reads a message of a few whole numbers, small or large, whole or cut', () => {
  const schema = record('Key', { id: 'long', live: 'boolean', part: 'int' });
  const [codec] = backEnds(schema);
  for (const [text, value] of [
    ['02 01 03', { id: 1, live: true, part: -2 }],
    ['80 80 80 80 80 40 00 fe ff ff ff 0f', { id: 2 ** 40, live: false, part: 2 ** 31 - 1 }],
    [`${'ff '.repeat(9)}01 01 80 01`, { id: -(2n ** 63n), live: true, part: 64 }],
  ] as const) {
    const message = Buffer.from(text.replaceAll(' ', ''), 'hex');
    expect([codec.decode(message), codec.decode(new Uint8Array(message))]).toEqual([value, value]);
    expect(() => codec.decode(Buffer.concat([message, message]))).toThrow('is followed by');
    for (let length = 0; length < message.length; length++) {
      expect(() => codec.decode(message.subarray(0, length))).toThrow('ends early');
    }
  }
});
