import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { avroclass, avroFile, file } from './harness.js';

const commands = async () =>
  [
    ...(await avroclass(['--help'])).stdout.split('Commands:')[1].matchAll(/^ {2}([a-z-]+) {2}/gm),
  ].map(([, name]) => name);

describe('the program', () => {
  it("prints the package's version", async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await avroclass(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  });

  it('has help with examples for every command, asked for either way', async () => {
    expect(await commands()).toEqual(expect.arrayContaining(['cat', 'write', 'codecs']));
    for (const name of await commands()) {
      const help = await avroclass([name, '--help']);
      expect(help.stdout).toMatch(/Examples:\n.*avroclass /);
      expect(await avroclass(['help', name])).toEqual(help);
    }
  });

  it.each([
    [['cta'], "unknown command 'cta'\n(Did you mean cat?)"],
    [['cat'], "missing required argument 'file'"],
    [['cat', 'a', '--limit', '-1'], 'Give a whole number of 0 or more.'],
    [['rewrite', 'a', '-o', 'b', '--block-size', 'big'], 'a size such as 64K or 4M.'],
    [['cat', 'a', '-f', 'csv', '--pretty'], '--pretty is for JSON, not CSV'],
    [['write', '-s', '-', '-', '-o', '-'], 'standard input can be read only once'],
  ])('exits with 2 for the command line %j', async (args, message) => {
    expect(await avroclass(args, { stdin: '"int"' })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });

  it('exits with 1 for a file that is missing', async () => {
    expect(await avroclass(['cat', file('none.avro')])).toMatchObject({
      code: 1,
      stderr: 'avroclass: cannot read none.avro: no such file or directory\n',
    });
  });

  it('names the flag that raises a limit, which then does', async () => {
    const path = await avroFile('big.avro', 'string', ['x'.repeat(2000)]);
    expect((await avroclass(['count', path, '--max-block-size', '1K'])).stderr).toContain(
      'larger than 1024 bytes; raise --max-block-size to allow it',
    );
    expect((await avroclass(['count', path, '--max-block-size', '2K'])).stdout).toBe('1\n');
  });
});

describe('the progress bar', () => {
  afterEach(() => {
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  });

  async function slowCount(flags: string[], terminal?: 'stderr'): Promise<string> {
    const path = await avroFile('slow.avro', 'int', [1, 2], { blockSize: 1 });
    let now = 0;
    vi.stubEnv('TERM', 'xterm');
    vi.spyOn(Date, 'now').mockImplementation(() => (now += 1000));
    return (await avroclass(['count', path, ...flags], { terminal })).stderr;
  }

  it('is drawn on a terminal, and erased at the end', async () => {
    const frames = (await slowCount([], 'stderr')).split('\r\x1b[K');
    expect(frames.at(-2)).toMatch(/^\[#{20}\] 100% {2}2 records {2}0:00 left/);
    expect(frames.at(-1)).toBe('');
  });

  it('is absent elsewhere, and with --no-progress', async () => {
    expect(await slowCount([])).toBe('');
    expect(await slowCount(['--no-progress'], 'stderr')).toBe('');
  });
});

describe('standard output that fails', () => {
  it.each([
    [['compat', 'int', 'string'], 1],
    [['compat', 'long', 'int'], 0],
    [['validate', 'int', 'long', '{}'], 1],
    [['--help'], 0],
  ])('leaves the verdict of %j in the exit code when the pipe is closed', async (args, code) => {
    const outcome = await avroclass(args, { stdoutError: 'EPIPE' });
    expect(outcome.code).toBe(code);
    expect(outcome.stderr).not.toContain('standard output');
  });

  it.each([[['--help']], [['--version']], [['cat', '--help']], [['validate', 'int', 'long']]])(
    'is a failure of %j when the disk is full',
    async (args) => {
      expect(await avroclass(args, { stdoutError: 'ENOSPC' })).toMatchObject({
        code: 1,
        stderr: 'avroclass: cannot write to standard output: ENOSPC\n',
      });
    },
  );
});

it('takes the habits of other tools', async () => {
  const reply = file('reply.json', JSON.stringify({ id: 7, schema: '{"type":"long"}' }));
  const args = ['write', '-', '-s', reply, '-f', 'jsonl', '-c', 'zstd', '--out', file('z.avro')];
  expect((await avroclass(args, { stdin: '1' })).stderr).toBe('');
  expect((await avroclass(['meta', file('z.avro'), '--key', 'avro.codec'])).stdout).toMatch(
    /^zstandard/,
  );
  const schema = '{"type":"record","name":"A","fields":[]}';
  expect((await avroclass(['generate', schema, '--output', file('generated')])).code).toBe(0);
  expect(await avroclass(['tojson', 'z.avro'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('here it is `avroclass cat --format avro-json FILE`'),
  });
});
