import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { run } from '../../support/compilers.js';
import { blocksOf, scratchFolder } from '../../support/files.js';
import { openStrictPage } from './strict-page.js';

const BYTES = [
  ...[0x06, 0x6e, 0xc3, 0xa9],
  ...[0xfe, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01],
  ...[0x04, 0x02, 0x03, 0x00],
  0x00,
  ...[0xd0, 0x0f],
];
const READING = {
  isReading: true,
  station: 'né',
  count: 2n ** 63n - 1n,
  levels: [1, -2],
  at: new Date(1000),
};

const COUNT = 300;
const WRITE_WITH_PYTHON = `
import avro.datafile, avro.io, avro.schema, json, sys
from datetime import datetime, timezone
schema = avro.schema.parse(json.dumps(dict(type="record", name="Reading", fields=[
    dict(name="station", type="string"),
    dict(name="count", type="long"),
    dict(name="levels", type=dict(type="array", items="int")),
    dict(name="note", type=["null", "string"]),
    dict(name="at", type=dict(type="long", logicalType="timestamp-millis")),
])))
with avro.datafile.DataFileWriter(open(sys.argv[1], "wb"), avro.io.DatumWriter(), schema, sys.argv[2]) as writer:
    for n in range(${COUNT}):
        writer.append(dict(station="né", count=2**63 - 1 - n, levels=[1, -2], note=f"🙂{n}",
                           at=datetime.fromtimestamp(n, timezone.utc)))
        if n % 100 == 99: writer.sync()`;

function pythonFile(codec) {
  const path = join(scratchFolder(), 'readings.avro');
  run('/usr/bin/python3', ['-c', WRITE_WITH_PYTHON, path, codec], '.');
  return readFileSync(path);
}

describe.each([
  ['one minified script', { format: 'iife', minify: true }],
  ['modules that load on demand', { format: 'esm', splitting: true }],
] as const)('the packed package, as %s with no polyfills and no eval,', (_, options) => {
  let page;
  let errors: Error[];
  const call = (name, bytes: Iterable<number> = []) =>
    page.evaluate((args) => (globalThis as any).smoke(...args), [name, [...bytes]]);

  beforeAll(async () => {
    const contents = readFileSync('test/system/browser/programs/smoke.ts');
    const opened = await openStrictPage(contents, options);
    ({ page, errors } = opened);
    return opened.close;
  });

  afterEach(() => expect(errors.splice(0)).toEqual([]));

  it("really runs without eval and without Node's globals", async () => {
    expect(await call('environment')).toEqual({ globals: [], evaluates: false });
  });

  it('encodes a class, and decodes it', async () => {
    expect(await call('encode')).toEqual(BYTES);
    expect(await call('decode', BYTES)).toEqual(READING);
  });

  it.each(['deflate', 'snappy', 'zstandard'])(
    "reads %s from Apache's Python library",
    async (codec) => {
      const file = pythonFile(codec);
      const blocks = await blocksOf(file);
      expect(blocks).toHaveLength(3);
      if (codec === 'deflate') {
        const { engine } = inflateRawSync(blocks[0].data, { info: true }) as any;
        expect(blocks[0].data.length - engine.bytesWritten, 'stray bytes').toBe(3);
      }
      const records = Array.from({ length: COUNT }, (_, n) => ({
        ...READING,
        count: READING.count - BigInt(n),
        note: `🙂${n}`,
        at: new Date(1000 * n),
      }));
      expect(await call('read', file)).toEqual({ codec, records });
    },
  );

  it("sees the user's class-transformer decorators", async () => {
    const line = { type: 'record', name: 'Line', fields: [{ name: 'quantity', type: 'int' }] };
    expect((await call('schemaOfDto')).fields).toEqual([
      { name: 'order_id', type: 'string' },
      { name: 'lines', type: { type: 'array', items: line } },
    ]);
  });

  it('frames a message for the registry, and reads it', async () => {
    expect(await call('throughRegistry')).toEqual({
      message: [0, 0, 0, 0, 1, ...BYTES],
      reading: READING,
    });
  });

  it('generates a class', async () => {
    expect(await call('generate')).toMatch(
      /export class Line {\s+@Field\('int'\)\s+quantity!: number;\s+}/,
    );
  });
});
