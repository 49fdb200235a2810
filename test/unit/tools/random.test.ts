import { Avro, Field, Record, t } from 'avroclass';
import { randomValue, randomValues } from 'avroclass/tools';
import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { schemas } from '../../support/arbitraries.js';
import { array, enumOf, failure, fixed, logical, map, record } from '../../support/helpers.js';

const many = (type, options = {}, count = 200): any[] => [
  ...randomValues(type, count, { seed: 1, ...options }),
];
const url = {
  name: 'url',
  type: 'string',
  encode: (value: URL) => value.href,
  decode: (text: string) => new URL(text),
};

describe('random values', () => {
  it('are fixed by the seed', () => {
    const type = record('R', { id: logical('string', 'uuid'), n: 'long', tags: map('string') });
    expect(randomValue(type, { seed: 1 })).toMatchInlineSnapshot(`
      {
        "id": "d61b7f49-ec7c-4b27-94e4-2a64a9c4e052",
        "n": 65642,
        "tags": {
          "faru": "fozoki",
          "mivifiga": "sovabi zefetu debu",
          "molofahi": "vifa raru hela",
          "sebi": "ziloni",
        },
      }
    `);
    expect(randomValue(type, { seed: '1' })).toEqual(randomValue(type, { seed: 1 }));
    const ids = [{ seed: 1 }, { seed: 2 }, {}, {}].map((seed) => randomValue<any>(type, seed).id);
    expect(new Set(ids).size).toBe(4);
  });

  it('are valid to avsc for any schema', () => {
    fc.assert(
      fc.property(schemas, fc.nat(), (schema, seed) => {
        const peer = avsc.Type.forSchema(schema, { wrapUnions: true });
        expect(peer.isValid(randomValue(schema, { seed, unions: 'wrapped' }))).toBe(true);
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  const STAMP = '^"20[012]\\d-\\d\\d-\\d\\dT[\\d:]{8}\\.';
  it.each<[any, RegExp]>([
    [logical('string', 'uuid'), /^"[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab]/],
    [fixed('U', 16, { logicalType: 'uuid' }), /^"[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab]/],
    [logical('int', 'date'), /^"20[012]\d-\d\d-\d\d"$/],
    [logical('int', 'time-millis'), /^"[\d:]{8}\.\d{3}"$/],
    [logical('long', 'time-micros'), /^"[\d:]{8}\.\d{6}"$/],
    [logical('long', 'timestamp-millis'), new RegExp(`${STAMP}\\d{3}Z"$`)],
    [logical('long', 'timestamp-nanos'), new RegExp(`${STAMP}\\d{9}Z"$`)],
    [logical('long', 'local-timestamp-micros'), new RegExp(`${STAMP}\\d{6}"$`)],
    [logical('bytes', 'decimal', { precision: 3, scale: 3 }), /^"-?0\.\d{3}"$/],
    [fixed('D', 1, { logicalType: 'decimal', precision: 2 }), /^"-?\d\d?"$/],
    [logical('bytes', 'big-decimal'), /^"-?\d+(\.\d+)?"$/],
    [fixed('P', 12, { logicalType: 'duration' }), /^\{"months":\d\d?,"days":\d\d?,/],
  ])('are in range for %j', (type, form) => {
    const texts = many(type).map((value) =>
      Avro.codec(type).encodeJson(value, { format: 'plain' }),
    );
    expect(texts.filter((text) => !form.test(text))).toEqual([]);
    expect(new Set(texts).size).toBeGreaterThan(50);
  });

  it('are instances, with longs that are numbers and Sets without repeats', () => {
    @Record()
    class Part {
      @Field('long') weight = 0;
    }
    @Record()
    class Machine {
      @Field(t.array('boolean', { as: 'Set' })) flags = new Set<boolean>();
      @Field(t.array(t.union('int', 'long'), { as: 'Set' })) sizes = new Set<number>();
      @Field(Part, { optional: true }) part?: Part;
    }
    const machines = [...randomValues(Machine, 300, { seed: 1, maxItems: 12 })];
    expect(machines.every((one) => one instanceof Machine)).toBe(true);
    expect(new Set(machines.map(({ flags }) => flags.size))).toEqual(new Set([0, 1, 2]));
    expect(new Set(machines.map(({ part }) => part?.constructor))).toEqual(
      new Set([Part, undefined]),
    );
  });

  it('recur no further than maxRecursion', () => {
    const list = record('L', { next: ['null', 'L'] });
    const length = (node) => (node ? 1 + length(node.next) : 0);
    expect(new Set(many(list).map(length))).toEqual(new Set([1, 2, 3, 4]));
    expect(new Set(many(list, { maxRecursion: 0 }).map(length))).toEqual(new Set([1]));
  });

  it('stay small when a schema branches widely', () => {
    let nested: any = 'int';
    for (let i = 0; i < 100; i++) nested = array(nested);
    const bush = record('B', Object.fromEntries([...'abcdefghij'].map((k) => [k, array('B')])));
    for (const type of [nested, bush]) {
      for (const value of many(type, { maxRecursion: 100 }, 5)) {
        expect(Avro.codec(type).encode(value).length).toBeLessThan(25_000);
      }
    }
  });

  it('avoid branches and items that have no values', () => {
    const type = record('R', {
      a: [record('Loop', { self: 'Loop' }), enumOf('None', []), fixed('Huge', 2 ** 30), 'null'],
      b: array('Loop'),
    });
    expect(many(type, {}, 20)).toEqual(Array(20).fill({ a: null, b: [] }));
  });

  it('are refused for a type with no way out, or none that is small', () => {
    const loop = record('A', { b: record('B', { n: 'int', a: ['A'] }) });
    expect(failure(() => randomValues(loop, 1)).message).toBe(
      'A.b.a: every A must contain another, so a value would never end; let the field be null',
    );
    let type = record('R0', {});
    for (let i = 1; i < 60; i++) type = record(`R${i}`, { a: type, b: `R${i - 1}` });
    expect(failure(() => randomValue(type)).code).toBe('LIMIT_EXCEEDED');
  });

  describe('supplied by the user', () => {
    @Record({ namespace: 'web' })
    class Link {
      @Field('int', { name: 'link_id' }) id = 0;
      @Field(t.logical(url)) target!: URL;
      @Field('string', { optional: true }) title?: string;
    }

    it('fill fields and types', () => {
      const links = many(
        Link,
        {
          fields: { 'web.Link.id': (_, index) => index + 1, title: () => undefined },
          types: { url: (random) => new URL(`https://example.com/${random.integer(7, 7)}`) },
        },
        2,
      );
      const target = new URL('https://example.com/7');
      expect(links).toEqual([1, 2].map((id) => ({ id, target })));
    });

    it.each([
      [
        {},
        'Link.target: a random value was refused (Invalid URL); supply one through the fields or types option',
      ],
      [{ fields: { nme: () => 1 } }, `fields["nme"] names none of the schema's fields`],
      [{ types: { url: 1 } }, 'types["url"] must be a function that gives a value, got 1'],
      [
        { fields: { link_id: () => 'x' } },
        'Link.link_id: the supplied value does not fit: expected int, got "x"',
      ],
      [{ maxItems: -1 }, 'maxItems must be a whole number from 0 to 1000, got -1'],
      [{ sed: 1 }, 'unknown option "sed"'],
    ])('are asked for or checked: %j', (options, message) => {
      expect(failure(() => many(Link, options)).message).toBe(message);
    });
  });
});
