import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Avro, AvroError } from 'avroclass';
import { loadIdl, loadSchema, parseIdl, type IdlOptions } from 'avroclass/load';
import { failureOf, folderOf, record } from './folder.js';

const fieldsOf = async (body: string, options?: IdlOptions) =>
  ((await parseIdl(`schema R; record R { ${body} }`, options)) as any).fields;

const SHOP = `/** Sells things. */
@namespace("shop") @version(2)
protocol Shop {
  record Order {
    /** Both */ long id = 9007199254740993, /** Own */ @aliases(["n"]) @order("DESCENDING") serial;
    Kind? kind = "A";
    map<array<@java-class("B") decimal(9, 2)?>> prices = {"a": [null]};
    union { null, mail.Stamp } stamp; // defined below
  }
  enum Kind { A, \`error\` } = A;
  @namespace("mail") @aliases(["Old"]) fixed Stamp(0x10);
  error Oops {}
  /** Buys. */ @idempotent(true) Order? buy(uuid key, int count = 1) throws Oops;
  void ping() oneway;
}`;

it('converts a protocol', async () => {
  const price = {
    type: 'bytes',
    logicalType: 'decimal',
    precision: 9,
    scale: 2,
    'java-class': 'B',
  };
  const kind = { type: 'enum', name: 'Kind', symbols: ['A', 'error'], default: 'A' };
  const stamp = { type: 'fixed', name: 'Stamp', namespace: 'mail', aliases: ['Old'], size: 16 };
  expect(await parseIdl(SHOP)).toStrictEqual({
    protocol: 'Shop',
    namespace: 'shop',
    doc: 'Sells things.',
    version: 2,
    types: [
      {
        type: 'record',
        name: 'Order',
        fields: [
          { name: 'id', type: 'long', doc: 'Both', default: 9007199254740993n },
          { name: 'serial', type: 'long', doc: 'Own', order: 'descending', aliases: ['n'] },
          { name: 'kind', type: [kind, 'null'], default: 'A' },
          {
            name: 'prices',
            type: { type: 'map', values: { type: 'array', items: ['null', price] } },
            default: { a: [null] },
          },
          { name: 'stamp', type: ['null', stamp] },
        ],
      },
      { type: 'error', name: 'Oops', fields: [] },
    ],
    messages: {
      buy: {
        doc: 'Buys.',
        idempotent: true,
        request: [
          { name: 'key', type: { type: 'string', logicalType: 'uuid' } },
          { name: 'count', type: 'int', default: 1 },
        ],
        response: ['null', 'Order'],
        errors: ['Oops'],
      },
      ping: { request: [], response: 'null', 'one-way': true },
    },
  });
});

it.each([
  ['schema int;', 'int'],
  [
    '\uFEFFschema local_timestamp_ms; // no line end',
    { type: 'long', logicalType: 'local-timestamp-millis' },
  ],
  ['schema string?;\x1a anything', ['null', 'string']],
  ['namespace a; fixed F(1);', [{ type: 'fixed', name: 'F', namespace: 'a', size: 1 }]],
  ['schema map; /**/ record map { map map; }', record('map', { map: 'map' })],
  ['schema Имя; record Имя { int 数; }', record('Имя', { 数: 'int' })],
  ['protocol a.b.P {}', { protocol: 'P', namespace: 'a.b', types: [], messages: {} }],
])('converts %j', async (text, json) => {
  expect(await parseIdl(text)).toStrictEqual(json);
});

it.each([
  ['long', '-9223372036854775808', -(2n ** 63n)],
  ['long', '0x7fffffffffffffffL', 2n ** 63n - 1n],
  ['int', '-017', -15],
  ['double', '.5e+1f', 5],
  ['double', '2d', 2],
  ['double', '-0.0', -0],
  ['double', '0x1.8p-1', 0.75],
  ['float', '+Infinity', 'Infinity'],
  ['double', 'NaN', 'NaN'],
  ['string', String.raw`"\t\"\'\\\101\0\u00e9// /*"`, '\t"\'\\A\0é// /*'],
  ['map<int>', '{"__proto__": 1}', JSON.parse('{"__proto__": 1}')],
])('reads the %s default %s', async (type, literal, value) => {
  expect((await fieldsOf(`${type} f = ${literal};`))[0].default).toEqual(value);
});

it.each([
  ['/** one */', 'one'],
  ['/**\r\n * one\r\n *\r\n *   two\r\n */', 'one\n\n  two'],
  ['/**\n ** one\n ** two\n */', 'one\ntwo'],
  ['/** one\n      two\n    three */', 'one\n  two\nthree'],
  ['/** lost */ /** kept */ /* plain */ // plain\n', 'kept'],
  ['/**/', undefined],
])('takes the doc of %j', async (comment, doc) => {
  expect((await fieldsOf(`${comment} int f;`))[0].doc).toBe(doc);
});

it('tells of what it ignores', async () => {
  const warnings: string[] = [];
  const text = 'enum E {\n/** a */ A, @x(1) B }\nrecord R { @x(1) union { int } f; }\n/** end */';
  await parseIdl(text, { strict: false, onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([
    'the IDL: line 2, column 1: this doc comment belongs to nothing, and is ignored; use /* … */',
    'the IDL: line 2, column 13: a symbol cannot keep annotations, so they are ignored',
    "the IDL: line 3, column 12: a union cannot keep annotations; annotate a branch, or put the annotation before the field's name",
    'the IDL: line 4, column 1: this doc comment belongs to nothing, and is ignored; use /* … */',
  ]);
});

// Each ▶ marks the place that the error must give.
it.each([
  ['record R {\r\n  int a\r\n▶}', 'expected ";", found "}"'],
  ['record R {\r  int a;\r▶', 'expected a field or "}", found the end of the file'],
  [
    'record R {\n array<▶Gone> a; }',
    'unknown type "Gone"; define it, or import the file that does',
  ],
  [
    'record R { int? a = ▶"x"; }',
    'the default "x" is not a valid [int, null]; to use the schema as it is, pass { strict: false }',
  ],
  ['record R { int a; long ▶a; }', 'two fields are named "a"; give one of them another name'],
  ['record R { union { int, ▶date } a; }', 'a union may hold int only once'],
  [
    'record R { array<int>▶? a; }',
    '"?" cannot follow an array, a map or a union; write union { null, … }',
  ],
  [
    'record R { map<string▶, int> a; }',
    `expected ">" (a map's keys are always strings), found ","`,
  ],
  [
    'record R { ▶decimal(2, 3) a; }',
    "a decimal's precision must be at least 1, and at least its scale",
  ],
  [
    'record R { long a = ▶9223372036854775808; }',
    '"9223372036854775808" does not fit a long; for a double, add ".0"',
  ],
  ['record R { long a = ▶9223372036854775809; }', '"9223372036854775809" does not fit a long'],
  ['record R { int a = ▶09; }', '"09" is not a number'],
  [
    'record R { string a = "x▶\\q"; }',
    '/q is not an escape; write a backslash as //'.replaceAll('/', '\\'),
  ],
  ['record R { string a = ▶"x; }', 'this string does not end on its line; close it with "'],
  [
    'record R { string a = ▶“x”; }',
    'unexpected character "“" (U+201C); strings take plain double quotes',
  ],
  ['record R { R a = ▶A; }', 'expected a value (text and symbols go in quotes), found "A"'],
  [
    'record R { ▶@x(1) R a; }',
    "a reference to R cannot be annotated; annotate its definition, or put the annotation before the field's name",
  ],
  [
    'record R { ▶@aliases(["b"]) int a; }',
    "@aliases is reserved here; put it before the field's name",
  ],
  [
    'record R { long ▶@logicalType("x") a; }',
    '@logicalType has no effect on a field; put it before the type; to use the schema as it is, pass { strict: false }',
  ],
  [
    'record R { ▶@logicalType("x") date a; }',
    'the type sets logicalType itself; annotate its underlying type',
  ],
  ['record R { int ▶@order("up") a; }', '@order takes "ascending", "descending" or "ignore"'],
  [
    '@x(1) ▶@x(2) record R {}',
    '@x is given twice; remove one; to use the schema as it is, pass { strict: false }',
  ],
  ['record R {} enum ▶R {}', '"R" is defined twice; refer to it by name the second time'],
  ['record ▶date {}', '"date" is a built-in type; choose another name'],
  ['enum E { A, ▶A }', 'the symbol "A" is listed twice'],
  [
    'namespace ▶my-app;',
    '"my-app" is not a valid name; use letters, digits and underscores, and do not start with a digit; to use the schema as it is, pass { strict: false }',
  ],
  [
    'record R {} ▶schema R;',
    '"schema" is out of place; a file is one protocol, or else "namespace", then "schema", then the rest',
  ],
  ['▶/* never', 'this comment never ends; close it with */'],
  ['protocol P { ▶int f() oneway; }', 'a oneway message must return void'],
  [
    'protocol P { void f(int a = ▶1.5); }',
    'the default 1.5 is not a valid int; to use the schema as it is, pass { strict: false }',
  ],
  [
    'protocol P { void f() throws ▶E; }',
    'unknown type "E"; define it, or import the file that does',
  ],
  [
    'protocol P { void f(); int ▶f(); }',
    'another message is named "f", in the IDL; rename one; to use the schema as it is, pass { strict: false }, which keeps only the last',
  ],
  ['protocol P {} ▶x', 'expected the end of the file, found "x"'],
])('places the fault in %j', async (marked, reason) => {
  const lines = marked.split('▶')[0].split(/\r\n?|\n/);
  await expect(parseIdl(marked.replace('▶', ''))).rejects.toMatchObject({
    code: 'INVALID_SCHEMA',
    message: `the IDL: line ${lines.length}, column ${lines.at(-1)!.length + 1}: ${reason}`,
  });
});

describe('imports', () => {
  it('come once each, from beside the importer or from an include folder', async () => {
    const at = folderOf({
      'main.avdl': 'protocol P { import idl "sub/a.avdl"; import protocol "b.avpr"; }',
      'sub/a.avdl': 'import schema "c.avsc"; import protocol "../lib/b.avpr";',
      'sub/c.avsc': record('C'),
      'lib/c.avsc': record('Wrong'),
      'lib/b.avpr': {
        protocol: 'b.Q',
        types: [record('B')],
        messages: { get: { request: [], response: 'B' } },
      },
    });
    expect(await loadIdl(at('main.avdl'), { include: [at('lib')] })).toEqual({
      protocol: 'P',
      types: [record('C'), record('B', {}, { namespace: 'b' })],
      messages: { get: { request: [], response: 'b.B' } },
    });
  });

  it('name the file that has the fault', async () => {
    const at = folderOf({ 'a.avdl': 'import idl "b.avdl";', 'b.avdl': '\nimport idl "c.avdl";' });
    expect(await failureOf(loadIdl(at('a.avdl')))).toBe(
      'IO_ERROR: b.avdl: line 2, column 12: cannot find "c.avdl" in .; add its folder to the include option',
    );
  });

  it('may form a cycle, as in Java', async () => {
    const at = folderOf({
      'a.avdl': 'schema A; import idl "b.avdl"; record A { B? b; }',
      'b.avdl': 'import idl "a.avdl"; record B { A a; }',
    });
    expect((await loadSchema(at('a.avdl'))).toJSON()).toEqual(
      record('A', { b: ['null', record('B', { a: 'A' })] }),
    );
  });
});

describe('hostile text', () => {
  it.each([
    [`schema ${'array<'.repeat(1e5)}`, {}],
    [`schema ${'array<'.repeat(1e5)}`, { schemaDepth: Infinity }],
    [`@x(${'[{"a":'.repeat(1e5)}`, {}],
    ['schema int;', { schemaSize: 5 }],
  ])('stops at a limit (%#)', async (text, limits) => {
    expect(await failureOf(parseIdl(text, { limits }))).toMatch(/^LIMIT_EXCEEDED: the IDL: /);
  });

  it('ends in valid types or in an error with its line, after any mutation', async () => {
    const pieces = SHOP.match(/\w+|\s+|[^]/g)!;
    const place = fc.nat(pieces.length - 1);
    const insert = fc.oneof(
      fc.constantFrom('', ...pieces),
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    const edits = fc.array(fc.tuple(place, insert), { minLength: 1, maxLength: 3 });
    const outcomes = { valid: 0, refused: 0 };
    const property = fc.asyncProperty(edits, async (changes) => {
      const mutated = [...pieces];
      for (const [index, text] of changes) mutated[index] = text;
      const result: any = await parseIdl(mutated.join('')).catch((error: unknown) => error);
      if (result instanceof Error) {
        outcomes.refused++;
        expect(result).toBeInstanceOf(AvroError);
        expect(result.message).toMatch(/^the IDL: line \d+, column \d+: /);
        expect(result.cause).toBeUndefined();
      } else {
        outcomes.valid++;
        const fields = result.types.map((type, index) => ({ name: `f${index}`, type }));
        const { namespace } = result;
        Avro.parse({ type: 'record', name: 'All', namespace, fields }, { strict: false });
      }
    });
    await fc.assert(property, { seed: 12, numRuns: 1500 });
    expect(Math.min(outcomes.valid, outcomes.refused)).toBeGreaterThan(50);
  });
});

it.each([
  ['timestamp', 'timestamp_ms'],
  ['decimal', 'decimal(9, 2)'],
  ['UUID', 'uuid'],
])('suggests how IDL spells %s', async (name, meant) => {
  await expect(fieldsOf(`${name} value;`)).rejects.toThrow(`did you mean "${meant}"?`);
});

it('refuses an unknown option', async () => {
  await expect(parseIdl('schema int;', { includes: [] } as any)).rejects.toThrow(
    'loading has no option "includes"',
  );
});
