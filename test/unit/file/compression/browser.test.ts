import { createContext, runInContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import type * as Codecs from '../../../../src/file/compression/index.js';
import { bundleCodecs } from './bundle.js';
import { itReadsLikeEveryCodec, itWritesLikeEveryCodec, read } from './contract.js';
import { SAMPLES, TEXT } from './samples.js';

const script = await bundleCodecs({
  platform: 'browser',
  format: 'iife',
  globalName: 'codecs',
  // Browsers get `import.meta` from module scripts, which `node:vm` runs only behind a flag.
  define: { 'import.meta.url': '""' },
});

// Like a page under a strict content security policy: nothing of Node, no eval, no WebAssembly.
const page = createContext({}, { codeGeneration: { strings: false, wasm: false } });
const { findCompression } = runInContext(`${script}; codecs`, page) as typeof Codecs;

describe.each(['deflate', 'snappy', 'zstandard', 'lz4'])('reading %s in a browser', (name) => {
  itReadsLikeEveryCodec(findCompression(name));
});

describe.each(['deflate', 'snappy'])('writing %s in a browser', (name) => {
  itWritesLikeEveryCodec(findCompression(name));
});

it.each([
  ['bzip2', "reading bzip2 needs Node's Buffer, which this runtime lacks"],
  ['xz', 'reading xz needs to compile WebAssembly, which this runtime does not allow'],
])('does not blame the file when %s cannot run', async (name, message) => {
  const reading = read(findCompression(name), SAMPLES[name].text);
  await expect(reading).rejects.toMatchObject({ code: 'MISSING_DEPENDENCY', message });
});

it.each(['zstandard', 'bzip2', 'xz', 'lz4'])('says that writing %s needs Node', async (name) => {
  await expect(findCompression(name).compress!(TEXT)).rejects.toMatchObject({
    code: 'MISSING_DEPENDENCY',
    message: `writing ${name} needs Node, and cannot work in this runtime; use deflate or snappy`,
  });
});
