// The main job, files in each codec and CSV. The test supplies the two modules beside it.
import { GenericDatumReader } from 'avroclass';
import { readRecords, writeRecords } from 'avroclass/file';
import { readCsv } from 'avroclass/formats';
import inputs from './inputs.json';
import { report, User } from './user';

const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

/** What a task gives for each input, or its error. */
async function attemptEach(cases, task) {
  const results = {};
  for (const [name, input] of Object.entries(cases)) {
    results[name] = await task(fromBase64(input), name).catch(
      ({ code, message }) => `${code}: ${message}`,
    );
  }
  return results;
}

async function write(_, codec) {
  const file: number[] = [];
  const target = new WritableStream({ write: (chunk) => void file.push(...chunk) });
  await writeRecords(target, User, [new User()], { codec });
  return file;
}

async function lengthOfText(file, options?) {
  const [text] = await Array.fromAsync(readRecords(file, 'string', options));
  return text.length;
}

const ROW = { type: 'record', name: 'Row', fields: [{ name: 'n', type: 'int' }] } as const;

export default async () => ({
  report,
  compiles: new GenericDatumReader(User).source !== undefined,
  read: await attemptEach(inputs.files, (file) =>
    Array.fromAsync(readRecords(new Response(file).body!)),
  ),
  written: await attemptEach(inputs.files, write),
  large: await attemptEach(inputs.large, (file) => lengthOfText(file)),
  limited: await attemptEach(inputs.large, (file) =>
    lengthOfText(file, { limits: { blockSize: 1000 } }),
  ),
  csv: await attemptEach(inputs.csv, (bytes) => Array.fromAsync(readCsv(bytes, ROW))),
});
