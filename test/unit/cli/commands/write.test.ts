import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import avsc from 'avsc';
import { describe, expect, it } from 'vitest';
import { avroclass, avroFile, file, inPieces, record, written } from '../harness.js';

const ROW = record({ id: 'long', note: ['null', 'string'] });

describe('write', () => {
  it('makes a file that another library reads, from several inputs', async () => {
    const [json, csv] = [file('a.jsonl', '{"id":1,"note":"x"}'), file('b.CSV', 'id,note\n2,\n')];
    const path = file('out.avro');
    await avroclass([
      'write',
      '--schema',
      ROW,
      '--codec',
      'deflate',
      '--meta',
      'by=a=b',
      json,
      csv,
      '-o',
      path,
    ]);
    const records = [];
    for await (const row of avsc.createFileDecoder(path) as any) records.push({ ...row });
    expect(records).toEqual([
      { id: 1, note: 'x' },
      { id: 2, note: null },
    ]);
    const { meta } = avsc.extractFileHeader(path);
    expect([String(meta['avro.codec']), String(meta.by)]).toEqual(['deflate', 'a=b']);
  });

  it('names the file and line of a bad record, and leaves the old output', async () => {
    const [input, output] = [file('bad.jsonl', '{"id":1}\n\n{"id":"x"}\n'), file('old', 'old')];
    expect(await avroclass(['write', '-s', ROW, input, '-o', output])).toMatchObject({
      code: 1,
      stderr: 'avroclass: bad.jsonl: line 3: Row.id: expected long, got "x"\n',
    });
    expect(readFileSync(output, 'utf8')).toBe('old');
  });

  it("appends with the file's own schema", async () => {
    const path = await avroFile('log.avro', 'int', [1], { codec: 'snappy' });
    await avroclass(['write', '-s', path, '-', '--append', '-o', path], { stdin: '2\n3' });
    expect((await avroclass(['cat', path])).stdout).toBe('1\n2\n3\n');
  });

  it('refuses to write to a terminal', async () => {
    expect(
      await avroclass(['write', '-s', 'int', '-', '-o', '-'], { terminal: 'stdout' }),
    ).toMatchObject({
      code: 2,
      stdout: '',
      stderr:
        'avroclass: binary data is not written to a terminal; redirect it, or give -o a file\n',
    });
  });

  it('says what an input is when it is not text', async () => {
    expect(await written('int', gzipSync('1'))).toBe('1');
    expect(await written('int', gzipSync('PAR1\x15\x00'))).toContain('looks like a Parquet file');
    const container = readFileSync(await avroFile('in.avro', 'int', []));
    expect(await written('int', container)).toContain('already a container file');
  });

  it('reads Avro JSON, and notices when the two kinds are mixed up', async () => {
    const line = '{"id":1,"note":{"string":"x"}}';
    expect(await written(ROW, line, ['-f', 'avro-json'])).toBe('{"id":1,"note":"x"}');
    expect(await written(ROW, line)).toBe(
      'line 1: Row.note: expected string, got an object; the record fits --format avro-json',
    );
  });

  it('drops unknown keys only when asked', async () => {
    expect(await written(ROW, '{"id":1,"x":2}')).toBe(
      'line 1: Row: there is no field "x"; expected id or note, or add --ignore-unknown to drop it',
    );
    expect(await written(ROW, '{"id":1,"x":2}', ['--ignore-unknown'])).toBe('{"id":1,"note":null}');
  });

  it('takes underlying values with --raw', async () => {
    expect(await written('{"type":"int","logicalType":"date"}', '1', ['--raw'])).toBe(
      '"1970-01-02"',
    );
  });
});

describe('write --format binary', () => {
  const datums = Buffer.from('02' + '0206616263' + '04' + '00', 'hex');

  it.each([1, 3, 100])('splits datums that come %i bytes at a time', async (size) => {
    expect(await written(ROW, inPieces(datums, size), ['-f', 'binary'])).toBe(
      '{"id":1,"note":"abc"}\n{"id":2,"note":null}',
    );
  });

  it('names the datum and byte where the input is cut', async () => {
    expect(await written(ROW, inPieces(datums.subarray(0, -1), 2), ['-f', 'binary'])).toBe(
      'Row.note: in datum 2: the input ends early: a number or length is cut off (at byte 7)',
    );
  });

  it('refuses bytes for a schema that takes none', async () => {
    expect(await written('null', 'x', ['-f', 'binary'])).toContain('take no bytes');
  });
});

it('suggests no other format once that would change a record it has taken', async () => {
  const schema = record({ data: 'bytes' });
  expect(await written(schema, '{"data":"AAAA"}\n{"data":"é"}')).toMatch(/^line 2: (?!.*--format)/);
});

it("does not suggest --raw, which would take a decimal's digits for base64", async () => {
  const schema = '{"type":"bytes","logicalType":"big-decimal"}';
  expect(await written(schema, `"${'1'.repeat(150_004)}"`)).toMatch(/150000 digits(?!.*--raw)/);
});

it('tells when --encoding garbles one input for the sake of another', async () => {
  const inputs = [
    file('old.jsonl', Buffer.from('"é"', 'latin1')),
    file('ascii.jsonl', '"e"'),
    file('new.jsonl', '"é"'),
  ];
  const { stderr } = await avroclass(['write', ...inputs, '--encoding', 'latin1', '-o', '-']);
  expect(stderr).toBe(
    'avroclass: new.jsonl: it was read as windows-1252, but looks like UTF-8; if it is, its text is garbled\n',
  );
});
