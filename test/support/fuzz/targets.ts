import assert from 'node:assert/strict';
import { Avro, AvroError } from 'avroclass';
import { encodeRecords, readRecords } from 'avroclass/file';
import { parseIdl } from 'avroclass/load';
import { InMemoryRegistry } from 'avroclass/registry';
import { randomValues } from 'avroclass/tools';
import fc from 'fast-check';
import { parseRecord, splitJson } from '../../../src/formats/json-lines.js';
import { schemas } from '../arbitraries.js';
import { array, enumOf, field, fixed, logical, map, record } from '../helpers.js';
import { schemaChanges } from '../schema-changes.js';
import { BINARY_TOKENS, mutate, mutateJson, randomSource, TEXT_TOKENS } from './mutate.js';

/** A valid input, and what to run on its mutations. */
interface Seed {
  input: Uint8Array | string;
  run(input: Buffer): unknown;
}

const RICH = record('n.Rich', {
  id: field(logical('string', 'uuid'), { aliases: ['key'], order: 'descending', doc: 'Id' }),
  price: field(logical('bytes', 'decimal', { precision: 20, scale: 2 }), { default: '\u0001' }),
  any: logical('bytes', 'big-decimal'),
  times: array([
    logical('int', 'date'),
    logical('long', 'timestamp-micros'),
    fixed('D', 12, { logicalType: 'duration' }),
  ]),
  clock: map(logical('long', 'local-timestamp-nanos')),
  kind: field(enumOf('Kind', ['A', 'B'], { default: 'A' }), { default: 'B' }),
  inner: field(record('Inner', { n: field('long', { default: 1 }), xs: array('float') }), {
    default: { xs: [0.5] },
  }),
  next: field(['null', 'n.Rich'], { default: null }),
});

const IDL = [
  `/** A shop */ @namespace("a.b") protocol Shop {
    @aliases(["Old"]) enum Kind { A, B } = A; fixed Hash(4); error Oops { string why = "\\u00e9"; }
    record Item { /** Id */ @x({"y": [1.5e3, null]}) long id = -9223372036854775807, \`record\`; Kind? kind = null;
      array<map<union { int, Item }>> @order("ignore") parts = []; decimal(9, 2) price; @logicalType("time-micros") long at; }
    Item find(uuid id, int most = 0x10) throws Oops; void ping() oneway; }`,
  'namespace a; schema array<Node>; record Node { Node? next; timestamp_ms at; double d = NaN; } // end',
];

/** The limits are low only so that a million cases finish. */
const limits = { emptyItems: 2000, blockSize: 1 << 20 };
const types = () => [...Array(10).fill(RICH), ...fc.sample(schemas, { seed: 1, numRuns: 60 })];
const samples = (type, count = 3) => [...randomValues(type, count, { seed: 1 })];

/** A value, or an AvroError that is more than a wrapper around a slip in the library. */
function verdictOf(error) {
  if (!(error instanceof AvroError)) throw error;
  const isSlip = [TypeError, RangeError, ReferenceError, SyntaxError].some(
    (type) => error.cause instanceof type,
  );
  if (isSlip && !/ codec|deflate|snappy|zstandard/.test(error.message)) throw error.cause;
  return { error: error.message };
}

function outcome(call): any {
  try {
    return { value: call() };
  } catch (error) {
    return verdictOf(error);
  }
}

function binarySeeds(): Seed[] {
  const pairs = [
    ...types().map((type) => ({ writer: type, reader: type })),
    ...fc.sample(schemaChanges, { seed: 2, numRuns: 60 }),
  ];
  return pairs.flatMap(({ writer, reader }) => {
    const codecs = outcome(() =>
      [true, false].map((compile) => Avro.codec(reader, { writer, compile, limits })),
    ).value;
    const run = (input) => {
      const [compiled, closures] = codecs.map((codec) => outcome(() => codec.decode(input)));
      assert.deepEqual(compiled, closures);
    };
    return codecs
      ? samples(writer).map((value) => ({ input: Avro.codec(writer).encode(value), run }))
      : [];
  });
}

async function containerSeeds(): Promise<Seed[]> {
  const run = async (input) => {
    for await (const value of readRecords(input, { limits })) void value;
  };
  const files = types()
    .slice(9, 40)
    .map((type, index) => {
      const codec = ['null', 'null', 'deflate', 'snappy', 'zstandard'][index % 5];
      return encodeRecords(type, samples(type, 30), {
        codec,
        blockSize: 200,
        syncMarker: Buffer.alloc(16, 0xab),
      });
    });
  return (await Promise.all(files)).map((input) => ({ input, run }));
}

function schemaSeeds(): Seed[] {
  const run = (input) => {
    const schema = Avro.parse(String(input), { strict: input.length % 2 === 0 });
    assert.equal(
      Avro.parse(schema.toString(), { strict: false }).canonicalForm(),
      schema.canonicalForm(),
    );
    // Whatever parses must also plan, with its defaults, and compile.
    if (input.length % 8 === 1) {
      outcome(() =>
        Avro.codec(schema, { writer: record('Empty', {}), limits }).decode(Buffer.alloc(0)),
      );
    }
    if (input.length % 8 === 2) {
      outcome(() =>
        Avro.codec(schema, { limits }).encode(Avro.decode(schema, Buffer.alloc(0), { limits })),
      );
    }
  };
  return types().map((type) => ({ input: JSON.stringify(type), run }));
}

function jsonSeeds(): Seed[] {
  return types().flatMap((type) =>
    (['avro', 'plain'] as const).flatMap((format) => {
      const [compiled, closures] = [true, false].map((compile) =>
        Avro.codec(type, { compile, limits }),
      );
      const run = (input) => {
        const result = outcome(() => compiled.decodeJson(String(input), { format }));
        assert.deepEqual(
          outcome(() => closures.decodeJson(String(input), { format })),
          result,
        );
      };
      return samples(type).map((value) => ({ input: compiled.encodeJson(value, { format }), run }));
    }),
  );
}

/** JSON Lines and arrays of records must give the same however the text is cut. */
function recordSeeds(): Seed[] {
  const read = async (text: string, size: number) => {
    async function* pieces() {
      // The decoder of text never cuts between a carriage return and its line feed.
      yield* text.match(new RegExp(`[^]{1,${size}}(?:(?<=\\r)\\n)?`, 'g')) ?? [];
    }
    const records: unknown[] = [];
    try {
      for await (const batch of splitJson(pieces(), Infinity)) {
        records.push(...batch.map((one) => parseRecord(one)));
      }
    } catch (error) {
      return verdictOf(error);
    }
    return records;
  };
  const run = async (input) => {
    const text = String(input);
    assert.deepEqual(await read(text, 1 + (text.length % 40)), await read(text, 1 << 20));
  };
  // Long enough for pieces to go on after the first look at the text.
  const padding = `// ${'-'.repeat(1000)}\n`;
  return types()
    .slice(9)
    .flatMap((type) => {
      const items = samples(type).map((value) => Avro.codec(type).encodeJson(value));
      return [items.join('\n'), `[${items.join(', /* , */\r\n')}]`].map((text) => ({
        input: text,
        run: (input) => run(padding + input),
      }));
    });
}

async function frameSeeds(): Promise<Seed[]> {
  const registry = new InMemoryRegistry({ compatibility: 'NONE', limits });
  const seeds: Seed[] = [];
  for (const type of types().slice(9, 30)) {
    for (const value of samples(type).filter((sample) => sample !== null)) {
      const input = (await registry.encode('topic', value, { type }))!;
      seeds.push({ input, run: (message) => registry.decode(message) });
      seeds.push({
        input: Avro.codec(type).encodeSingleObject(value),
        run: (message) => Avro.codec(type, { limits }).decodeSingleObject(message),
      });
    }
  }
  return seeds;
}

export const TARGETS: Record<
  string,
  { seeds(): Seed[] | Promise<Seed[]>; form: 'binary' | 'json' | 'text' }
> = {
  binary: { seeds: binarySeeds, form: 'binary' },
  container: { seeds: containerSeeds, form: 'binary' },
  schema: { seeds: schemaSeeds, form: 'json' },
  json: { seeds: jsonSeeds, form: 'json' },
  records: { seeds: recordSeeds, form: 'text' },
  idl: {
    seeds: () => IDL.map((input) => ({ input, run: (text) => parseIdl(String(text)) })),
    form: 'text',
  },
  frames: { seeds: frameSeeds, form: 'binary' },
};

/** Runs mutations of a target's seeds. The first that ends in anything but a value or an AvroError is thrown. */
export async function fuzz(name, cases, seed) {
  const { seeds: makeSeeds, form } = TARGETS[name];
  const seeds = await makeSeeds();
  const random = randomSource(seed);
  for (let index = 0; index < cases; index++) {
    const { input, run } = seeds[random(seeds.length)];
    const valid = Buffer.from(input);
    const mutated =
      form === 'json' && random(3) > 0
        ? mutateJson(valid, random)
        : mutate(valid, form === 'binary' ? BINARY_TOKENS : TEXT_TOKENS, random);
    try {
      await Promise.resolve(mutated).then(run).catch(verdictOf);
    } catch (cause) {
      throw new Error(
        `${name}, seed ${seed}, case ${index}: ${mutated.toString(form === 'binary' ? 'hex' : 'utf8')}`,
        { cause },
      );
    }
  }
  assert.deepEqual(Object.keys(Object.prototype), []);
}
