import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { Avro } from 'avroclass';
import { generateModule } from 'avroclass/codegen';
import { buildSync } from 'esbuild';
import { overInputs, printTable, race, ratio } from './measure.mjs';
import { loadMessageWorkloads, loadWorkloads } from './workloads.mjs';

export async function run() {
  const rows = [];
  for (const { name, schema, records } of [...loadWorkloads(), ...loadMessageWorkloads()]) {
    const contents = generateModule([schema], { style: 'standalone' });
    const stdin = { contents, loader: 'ts', resolveDir: '.' };
    const [{ text }] = buildSync({
      stdin,
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
    }).outputFiles;
    const [decode, encode] = Object.values(
      await import(`data:text/javascript,${encodeURIComponent(text)}`),
    );
    const codec = Avro.codec(schema);
    const messages = records.map((record) => Buffer.from(codec.encode(record)));
    records.forEach((record, index) => {
      assert.ok(messages[index].equals(encode(record)));
      assert.deepEqual(decode(messages[index]), codec.decode(messages[index]));
    });
    const speedOf = async (inputs, usual, own) => {
      const times = await race({ usual: overInputs(inputs, usual), own: overInputs(inputs, own) });
      return ratio(times.usual / times.own);
    };
    rows.push([
      name,
      gzipSync(text).length,
      await speedOf(records, (record) => codec.encode(record), encode),
      await speedOf(messages, (bytes) => codec.decode(bytes), decode),
    ]);
  }
  printTable(
    "standalone codecs, as a multiple of Avro.codec's speed",
    ['', 'gzipped bytes', 'encode', 'decode'],
    rows,
  );
}
