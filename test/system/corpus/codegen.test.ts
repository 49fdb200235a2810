import { Avro } from 'avroclass';
import { generateClasses, generateModule } from 'avroclass/codegen';
import { encodeRecords, readHeader, readRecords } from 'avroclass/file';
import { format } from 'prettier';
import { expect, it } from 'vitest';
import { corpusFiles, corpusPath, expectedRecords, valueOfAvroJson } from '../../support/corpus.js';
import {
  compileErrors,
  load,
  outcomeOf,
  TRANSPILERS,
  typesByName,
} from '../../support/generated.js';
import { collect } from '../../support/helpers.js';

const files = await Promise.all(
  corpusFiles().map(async (file) => ({ file, ...(await readHeader(corpusPath('files', file))) })),
);
const CASES = files.flatMap(({ file, schema }) =>
  schema.type === 'record' ? [{ file, schema, source: generateClasses([schema]) }] : [],
);

it('finds the files of records', () => {
  expect(CASES.length).toBeGreaterThanOrEqual(61);
});

it.each(['legacy', 'standard'] as const)('the classes compile with %s decorators', (dialect) => {
  expect(
    compileErrors(
      CASES.map(({ source }) => source),
      dialect,
    ),
  ).toEqual([]);
});

it.each(CASES)(
  'the classes of $file have its schema, and read and write its values',
  async ({ file, schema, source }) => {
    expect(source).toBe(await format(source, { parser: 'typescript', singleQuote: true }));
    const expected = expectedRecords(file).map((json) => valueOfAvroJson(schema, json));
    for (const transpile of Object.values(TRANSPILERS)) {
      const type = typesByName(load(source, transpile)).get(schema.fullName);
      expect(Avro.schemaOf(type)).toEqual(schema.toJSON());
      expect(Avro.parse(type).canonicalForm()).toBe(schema.canonicalForm());

      const instances = await collect(readRecords(corpusPath('files', file), type));
      expect(instances.every((instance) => instance instanceof type)).toBe(true);
      const copy = await encodeRecords(type, instances);
      const values = await collect(readRecords(copy, { unions: 'wrapped', logicalTypes: false }));
      expect(values).toEqual(expected);
    }
  },
);

const namedSchemas = files.map(({ schema }) => schema).filter((schema) => 'fullName' in schema);

it.each(['types', 'standalone'] as const)(
  'the %s style compiles, with erasable syntax only',
  (style) => {
    const sources = namedSchemas.map((schema) => generateModule([schema], { style }));
    expect(compileErrors(sources, 'none')).toEqual([]);
  },
);

it.each(CASES)('the other styles for $file read and write its values', async ({ file, schema }) => {
  const [constant] = Object.values(load(generateModule([schema], { style: 'types' })));
  expect(Avro.schemaOf(constant)).toEqual(schema.toJSON());
  const functions = Object.entries<any>(load(generateModule([schema], { style: 'standalone' })));
  const [encode, decode] = ['encode', 'decode'].map(
    (verb) => functions.find(([name]) => name.startsWith(verb))![1],
  );
  const [raw, codec] = [
    Avro.codec(schema, { unions: 'wrapped', logicalTypes: false }),
    Avro.codec(schema),
  ];
  for (const json of expectedRecords(file).slice(0, 200)) {
    const bytes = raw.encode(valueOfAvroJson(schema, json));
    const outcome = (read, write) => outcomeOf(() => [read(bytes), write(read(bytes))]);
    expect(outcome(decode, encode)).toEqual(
      outcome(codec.decode.bind(codec), codec.encode.bind(codec)),
    );
  }
});
