import fc from 'fast-check';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it, vi } from 'vitest';
import { Avro } from 'avroclass';
import { generateClasses, generateModule } from 'avroclass/codegen';
import { randomValues } from 'avroclass/tools';
import { schemas, valuesOf } from '../../support/arbitraries.js';
import { BINARY_TOKENS, mutate, randomSource } from '../../support/fuzz/mutate.js';
import { compileErrors, load, outcomeOf, runtime } from '../../support/generated.js';
import { schemaChanges } from '../../support/schema-changes.js';
import { awkwardSchemas } from './awkward-schemas.js';

const RUNS = Number(process.env.RUNS ?? 150);
const rootOf = (fields: Record<string, unknown>, more = {}) => ({
  type: 'record',
  name: 'Root',
  fields: Object.entries(fields).map(([name, type]) => ({ name, type, ...more[name] })),
});
const standalone = (schema, options = {}) =>
  load(generateModule([schema], { style: 'standalone', ...options }));
const logical = (logicalType, type, more = {}) => ({ type, logicalType, ...more });

const LOGICAL = rootOf(
  {
    day: logical('date', 'int'),
    time: logical('time-micros', 'long'),
    at: ['null', logical('timestamp-millis', 'long'), 'string'],
    precise: logical('timestamp-nanos', 'long'),
    local: logical('local-timestamp-micros', 'long'),
    id: logical('uuid', 'fixed', { name: 'Id', size: 16 }),
    price: logical('decimal', 'bytes', { precision: 20, scale: 2 }),
    any: logical('big-decimal', 'bytes'),
    span: logical('duration', 'fixed', { name: 'Span', size: 12 }),
    constructor: ['null', 'int'],
    tags: { type: 'array', items: 'string' },
  },
  { day: { default: 1 }, tags: { default: ['a'] } },
);

/** Puts something else at one place in a value. */
function spoil(value, random) {
  const others = [
    undefined,
    null,
    1.5,
    -0,
    2 ** 60,
    7n,
    'x',
    '\ud800',
    [],
    {},
    new Date(1),
    Buffer.of(1),
    new Map(),
  ];
  const keys =
    typeof value === 'object' && value && !ArrayBuffer.isView(value) ? Object.keys(value) : [];
  if (keys.length === 0 || random(5) === 0) return others[random(others.length)];
  const key = keys[random(keys.length)];
  return Object.defineProperty(value, key, { value: spoil(value[key], random), enumerable: true });
}

function expectAgreement(encode, decode, codec, samples: Uint8Array[], seed: number) {
  const random = randomSource(seed);
  for (const sample of samples) {
    for (const bytes of [
      sample,
      ...[0, 1, 2].map(() => mutate(Buffer.from(sample), BINARY_TOKENS, random)),
    ]) {
      expect(outcomeOf(() => decode(bytes))).toEqual(outcomeOf(() => codec.decode(bytes)));
    }
    for (let round = 0; round < 4 && 'value' in outcomeOf(() => decode(sample)); round++) {
      const value = round === 0 ? decode(sample) : spoil(decode(sample), random);
      expect(outcomeOf(() => encode(value))).toEqual(outcomeOf(() => codec.encode(value)));
    }
  }
}

const samplesOf = (schema) =>
  fc
    .array(valuesOf(Avro.parse(schema)), { minLength: 1, maxLength: 3 })
    .map((values) =>
      values.map((value) => Avro.codec(schema, { unions: 'wrapped' }).encode(value)),
    );

describe('standalone codecs', () => {
  it('write literal bytes, and say where a value or the bytes are wrong', () => {
    const { encodeRoot, decodeRoot } = standalone(
      rootOf({ list: { type: 'array', items: 'int' }, text: 'string' }),
    );
    expect([...encodeRoot({ list: Int32Array.of(1, -1), text: 'é' })]).toEqual([
      4, 2, 1, 0, 4, 0xc3, 0xa9,
    ]);
    expect(decodeRoot(Uint8Array.of(1, 2, 2, 0, 0))).toEqual({ list: [1], text: '' });
    expect(() => encodeRoot({ list: [1, 'x'] })).toThrow('Root.list[1]: expected int, got "x"');
    expect(() => decodeRoot(Uint8Array.of(0, 4))).toThrow(
      'Root.text: the input ends early: the value takes 2 bytes, with 0 left (at byte 1)',
    );
  });

  it('agree with Avro.codec on values, bytes and failures', () => {
    const cases = schemas
      .map((type) => rootOf({ value: type }))
      .chain((schema) => fc.tuple(fc.constant(schema), samplesOf(schema)));
    const longs = fc.constantFrom(undefined, 'bigint' as const, 'number' as const);
    fc.assert(
      fc.property(cases, longs, fc.nat(), ([schema, samples], longs, seed) => {
        const { encodeRoot, decodeRoot } = standalone(schema, { longs });
        expectAgreement(encodeRoot, decodeRoot, Avro.codec(schema, { longs }), samples, seed);
      }),
      { seed: 1, numRuns: RUNS },
    );
  });

  it('agree with Avro.codec on earlier versions', () => {
    const cases = schemaChanges
      .map(({ writer, reader }) => [writer, reader].map((type) => rootOf({ value: type })))
      .filter(([writer, reader]) => 'value' in outcomeOf(() => Avro.codec(reader, { writer })))
      .chain(([writer, reader]) => fc.tuple(fc.constant({ writer, reader }), samplesOf(writer)));
    fc.assert(
      fc.property(cases, fc.nat(), ([{ writer, reader }, samples], seed) => {
        const { encodeRoot, decodeRootV1 } = standalone(reader, { writers: [writer] });
        expectAgreement(encodeRoot, decodeRootV1, Avro.codec(reader, { writer }), samples, seed);
      }),
      { seed: 1, numRuns: RUNS },
    );
  });

  it.each([false, true])('agree on logical types, with Temporal %s', (temporal) => {
    vi.stubGlobal('Temporal', Temporal);
    const writer = rootOf({
      ...Object.fromEntries(LOGICAL.fields.slice(1, -1).map(({ name, type }) => [name, type])),
      time: logical('time-millis', 'int'),
      id: logical('uuid', 'string'),
      price: logical('decimal', 'fixed', { name: 'P', size: 4, precision: 5, scale: 1 }),
    });
    const { encodeRoot, decodeRoot, decodeRootV1 } = standalone(LOGICAL, {
      temporal,
      writers: [writer],
    });
    for (const [from, decode] of [
      [LOGICAL, decodeRoot],
      [writer, decodeRootV1],
    ]) {
      const samples = [...randomValues(from, 40, { seed: 1 })].map((one) =>
        Avro.codec(from).encode(one),
      );
      expect(Avro.codec(LOGICAL, { temporal }).validate(decode(samples[0]))).toEqual([]);
      expectAgreement(
        encodeRoot,
        decode,
        Avro.codec(LOGICAL, { temporal, writer: from }),
        samples,
        1,
      );
    }
    vi.unstubAllGlobals();
  });

  it('keep the limits, notice a cycle, and take a named branch', () => {
    const twins = ['A', 'B'].map((name) => ({ type: 'record', name, fields: [] }));
    const schema = rootOf({
      next: ['null', 'Root'],
      nulls: { type: 'array', items: 'null' },
      twin: twins,
    });
    const { encodeRoot, decodeRoot } = standalone(schema, { limits: { depth: 3, emptyItems: 5 } });
    const node = (next) => ({ next, nulls: [], twin: runtime.branch('B', {}) });
    expect([...encodeRoot(node(null))]).toEqual([0, 0, 2]);
    expect(() => encodeRoot({ ...node(null), twin: {} })).toThrow('could be A or B');
    expect(() => encodeRoot(node(node(node(null))))).toThrow('raise limits.depth');
    expect(() => decodeRoot(Uint8Array.of(0, 12, 0, 0))).toThrow('raise limits.emptyItems');
    const loop = node(null);
    expect(() => encodeRoot(Object.assign(loop, { next: loop }))).toThrow('contains itself');
  });

  it('give results that later calls, and calls from a getter, leave as they are', () => {
    const { encodeRoot, decodeRoot } = standalone(rootOf({ a: 'string', b: 'bytes' }));
    const texts = Array.from({ length: 200 }, (_, n) => String(n).repeat(n % 50 === 0 ? 9000 : n));
    const results = texts.map((a) =>
      encodeRoot({
        a,
        get b() {
          return encodeRoot({ a, b: Buffer.of() });
        },
      }),
    );
    expect(
      results.map((bytes) => [decodeRoot(bytes).a, decodeRoot(decodeRoot(bytes).b).a]),
    ).toEqual(texts.map((a) => [a, a]));
  });

  it('handle records and unions that are too wide for one function', () => {
    const names = Array.from({ length: 130 }, (_, n) => `f${n}`);
    const branches = names.slice(0, 70).map((name) => ({
      type: 'record',
      name: name.toUpperCase(),
      fields: [{ name, type: 'int' }],
    }));
    const schema = rootOf({
      ...Object.fromEntries(names.map((name) => [name, 'long'])),
      choice: branches,
    });
    const { encodeRoot, decodeRoot } = standalone(schema);
    const samples = [...randomValues(schema, 10, { seed: 1 })].map((one) =>
      Avro.codec(schema).encode(one),
    );
    expectAgreement(encodeRoot, decodeRoot, Avro.codec(schema), samples, 1);
    expect(compileErrors([generateModule([schema], { style: 'standalone' })], 'none')).toEqual([]);
  });
});

it("keeps a schema's text as text, in code that compiles strictly", () => {
  const awkward = fc
    .sample(awkwardSchemas, { seed: 1, numRuns: 25 })
    .map((one) => Avro.parse(one, { strict: false }));
  const changes = fc
    .sample(schemaChanges, { seed: 1, numRuns: 25 })
    .flatMap(({ writer, reader }) => {
      const [from, to] = [writer, reader].map((type) => rootOf({ value: type }));
      const { value } = outcomeOf(() =>
        generateModule([to], { style: 'standalone', writers: [from] }),
      );
      return value ? [value as string] : [];
    });
  const sources = [...awkward, Avro.parse(LOGICAL)].flatMap((schema) =>
    (['types', 'standalone'] as const).map((style) => generateModule([schema], { style })),
  );
  for (const source of sources) load(source);
  expect(compileErrors([...sources, ...changes], 'none')).toEqual([]);
});

it('writes interfaces and typed constants', () => {
  const state = { type: 'enum', name: 'State', symbols: ['NEW'] };
  const source = generateModule(
    [rootOf({ id: ['null', 'long'], state }, { id: { doc: 'The key' } })],
    { style: 'types' },
  );
  expect(source).toContain(`export type State = 'NEW';

export interface Root {
  /** The key */
  id: number | bigint | null;
  state: State;
}

/** What may be written as Root. */
export interface RootInput {
  /** The key */
  id?: number | bigint | null;
  state: State;
}

export const RootSchema = t.schema<Root, RootInput>({`);
  expect([...Avro.codec(load(source).RootSchema).encode({ id: 1, state: 'NEW' })]).toEqual([
    2, 2, 0,
  ]);
});

it.each([
  ['types', "import { Avro as A } from 'avroclass';", 'A.codec(RootSchema).encode'],
  ['standalone', '', 'encodeRoot'],
] as const)('types what the %s style may write, at any depth', (style, imports, encode) => {
  const at = { type: 'long', logicalType: 'timestamp-micros' };
  const fields = [
    { name: 'at', type: at },
    { name: 'count', type: 'int', default: 1 },
  ];
  const items = { type: 'record', name: 'RootInput', fields };
  const source = generateModule([rootOf({ all: { type: 'array', items } })], { style });
  const use = `${encode}({ all: [{ at: new Date() }] });
    // @ts-expect-error It has no default.
    ${encode}({ all: [{ count: 1 }] });`;
  expect(compileErrors([`${imports}\n${source}\n${use}`], 'legacy')).toEqual([]);
});

it('writes classes with Temporal values', () => {
  vi.stubGlobal('Temporal', Temporal);
  const source = generateClasses([LOGICAL], { temporal: true });
  const { Root } = load(source);
  expect(Avro.schemaOf(Root)).toEqual(Avro.schemaOf(LOGICAL));
  expect(String(new Root().day)).toBe('1970-01-02');
  expect(compileErrors([`import 'temporal-polyfill/types/global';\n${source}`], 'legacy')).toEqual(
    [],
  );
  vi.unstubAllGlobals();
});
