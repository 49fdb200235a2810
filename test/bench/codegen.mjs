import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateClasses } from 'avroclass/codegen';
import { loadSchemas } from 'avroclass/load';
import { printTable, race, ratio } from './measure.mjs';

const SIZES = [100, 1000];

/** Each record uses the one before it, one far before and one after, so each reaches all the others. */
function interdependent(count) {
  const nameOf = (index) => `team${index % 7}.Type${index % count}`;
  return Array.from({ length: count }, (_, index) => ({
    type: 'record',
    name: nameOf(index),
    doc: `Record number ${index}`,
    fields: [
      { name: 'id', type: { type: 'string', logicalType: 'uuid' } },
      { name: 'count', type: 'long', default: index },
      {
        name: 'state',
        type: { type: 'enum', name: `State${index}`, symbols: ['ON', 'OFF'] },
        default: 'ON',
      },
      { name: 'previous', type: ['null', nameOf(Math.max(0, index - 1))], default: null },
      { name: 'parents', type: { type: 'array', items: nameOf(index >> 1) }, default: [] },
      { name: 'next', type: ['null', nameOf((index + 1) % count)], default: null },
    ],
  }));
}

export async function run() {
  const root = mkdtempSync(join(tmpdir(), 'avroclass-bench-'));
  const sets = [];
  for (const size of SIZES) {
    const json = interdependent(size);
    const folder = mkdtempSync(join(root, 'schemas-'));
    for (const schema of json) {
      writeFileSync(join(folder, `${schema.name}.avsc`), JSON.stringify(schema));
    }
    sets.push({ json, folder, parsed: await loadSchemas([folder]) });
  }
  const works = {
    'generate from parsed schemas': ({ parsed }) => generateClasses(parsed),
    'generate from JSON': ({ json }) => generateClasses(json),
    'load a folder and generate': async ({ folder }) =>
      generateClasses(await loadSchemas([folder])),
  };
  const rows = [];
  for (const [name, work] of Object.entries(works)) {
    const [small, large] = sets.map((set) => async () => (await work(set), 1));
    const times = await race({ small, large });
    const millis = (nanos) => (nanos / 1e6).toFixed(1);
    rows.push([name, millis(times.small), millis(times.large), ratio(times.large / times.small)]);
  }
  rmSync(root, { recursive: true });
  printTable(
    'interdependent schemas, in milliseconds',
    ['work', ...SIZES.map(String), 'growth'],
    rows,
  );
}
