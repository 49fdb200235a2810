import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readHeader, readRecords, writeRecords } from 'avroclass/file';
import { beforeAll, describe, expect, inject, it } from 'vitest';
import { collect } from '../../support/helpers.js';
import { STANDALONE_APP, STANDALONE_REPORT } from '../../support/standalone-app.js';
import { SLOW } from './project.js';
import { REPORT, section, userModule } from './setup-page.js';
import { runOnWorkerd } from './workerd.js';

const CODECS = ['null', 'deflate', 'snappy', 'zstandard', 'lz4', 'bzip2', 'xz'];
const USER = { name: 'Ada', email: null, tags: ['new'], joinedAt: new Date(REPORT.joinedAt) };
const LARGE = 5_000_000;
const CSV = 'n\n1\n2\n';

const CANNOT_READ = {
  bzip2: "reading bzip2 needs Node's Buffer, which this runtime lacks",
  xz: 'reading xz needs to compile WebAssembly, which this runtime does not allow',
};

/** What the page's table says of a codec. */
function rowOf(codec) {
  const lines = section('Cloudflare Workers').split('\n');
  const cells = lines.find((line) => line.startsWith(`| \`${codec}\``))!.split('|');
  return { reads: cells[2].trim(), writes: cells[3].trim() };
}

async function fileOf(type, value, codec) {
  const path = join(inject('scratch'), 'for-worker.avro');
  await writeRecords(path, type, [value], { codec });
  return readFileSync(path, 'base64');
}

const inputs = {
  files: {},
  large: { deflate: await fileOf('string', 'x'.repeat(LARGE), 'deflate') },
  csv: { plain: btoa(CSV), gzip: gzipSync(CSV).toString('base64') },
};
for (const codec of CODECS) inputs.files[codec] = await fileOf(REPORT.schema, USER, codec);

describe.each([
  ["at today's date", true, {}],
  [
    'with Node compatibility by flag',
    true,
    { compatibilityDate: '2025-01-01', compatibilityFlags: ['nodejs_compat'] },
  ],
  ['without Node compatibility', false, { compatibilityDate: '2025-01-01' }],
])('workerd, %s,', (_, hasNode, options) => {
  let result;
  beforeAll(() => {
    const script = readFileSync('test/system/toolchains/programs/worker.ts', 'utf8');
    const files = { 'user.ts': userModule(), 'inputs.json': JSON.stringify(inputs) };
    result = runOnWorkerd(script, { ...options, files });
  }, SLOW);

  it('runs the class, without generated code', () => {
    expect([result.report, result.compiles]).toEqual([REPORT, false]);
  });

  it('runs a standalone codec', () => {
    const { script, files } = STANDALONE_APP;
    expect(runOnWorkerd(script, { ...options, files })).toEqual(STANDALONE_REPORT);
  });

  it.each(CODECS)('reads %s, or says why not, as the page has it', (codec) => {
    const { reads } = rowOf(codec);
    if (reads === 'yes' || (reads === 'with Node compatibility' && hasNode)) {
      expect(result.read[codec]).toEqual([{ ...USER, joinedAt: REPORT.joinedAt }]);
    } else {
      expect(result.read[codec]).toMatch(RegExp(`^MISSING_DEPENDENCY: .*${CANNOT_READ[codec]}`));
    }
  });

  it.each(CODECS)('writes %s, or says why not, as the page has it', async (codec) => {
    if (rowOf(codec).writes === 'yes') {
      const file = Uint8Array.from(result.written[codec]);
      expect((await readHeader(file)).codec).toBe(codec);
      expect(await collect(readRecords(file))).toEqual([USER]);
    } else {
      expect(result.written[codec]).toBe(
        `MISSING_DEPENDENCY: writing ${codec} needs Node, and cannot work on Cloudflare Workers; use deflate or snappy`,
      );
    }
  });

  it('reads a large deflate block, unless a limit forbids it', () => {
    expect(result.large.deflate).toBe(LARGE);
    expect(result.limited.deflate).toMatch(/^LIMIT_EXCEEDED: .*larger than 1000 bytes/);
  });

  it.each(['plain', 'gzip'])('reads %s CSV', (kind) => {
    expect(result.csv[kind]).toEqual([{ n: 1 }, { n: 2 }]);
  });
});
