import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { Avro } from 'avroclass';
import { readRecords } from 'avroclass/file';
import { readCsv, readJsonLines } from 'avroclass/formats';
import { exportDatabase, exportRows } from 'avroclass/sql';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/files.js';
import { compileErrors, load } from '../support/generated.js';
import { collect, hex } from '../support/helpers.js';
import { idsInParts, upTo } from '../unit/sql/large-exports.js';
import { DERIVED, TABLES } from './models-0.2.js';
import { Customer, customer } from './models.js';

const FOLDER = 'test/golden/0.2';
const stored = (name) => readFileSync(join(FOLDER, name));

describe('what release 0.2 wrote', () => {
  it.each(Object.keys(DERIVED))('is still the schema and the bytes of: %s', (name) => {
    const [codec, value] = DERIVED[name];
    const bytes = stored(`${name}.bin`);
    expect(codec.schema.toString()).toBe(String(stored(`${name}.avsc`)));
    expect([value, codec.decode(bytes)].map((one) => hex(codec.encode(one)))).toEqual(
      Array(2).fill(hex(bytes)),
    );
  });

  it.each([
    ['customers.csv', readCsv],
    ['customers.jsonl', readJsonLines],
  ])('opens as %s', async (name, read) => {
    expect(await collect(read(stored(name), Customer))).toStrictEqual([customer(), new Customer()]);
  });

  it("is a standalone codec that compiles and runs with today's runtime", () => {
    const source = String(stored('standalone.ts.txt'));
    expect(compileErrors([source], 'none')).toEqual([]);
    const { encodeCustomer, decodeCustomer, decodeCustomerV1 } = load(source);
    const bytes = readFileSync('test/golden/0.1/default.bin');
    const value = decodeCustomer(bytes);
    const codec = Avro.codec(Avro.schemaOf(Customer));
    expect(value).toEqual(codec.decode(bytes));
    expect(hex(encodeCustomer(value))).toBe(hex(codec.encode(value)));
    expect(hex(decodeCustomerV1(stored('earlier.bin')).avatar)).toBe('ff');
    expect(() => encodeCustomer({ ...value, roles: ['Owner'] })).toThrow('Customer.roles[0]');
    expect(() => decodeCustomer(bytes.subarray(0, 40))).toThrow('Customer.displayName');
  });

  describe('serves an SQL export', () => {
    const database = new PGlite();
    const copy = () => {
      const folder = scratchFolder();
      cpSync(FOLDER, folder, { recursive: true });
      return (name) => join(folder, name);
    };
    const idsIn = async (path) => (await collect(readRecords(path))).map(({ id }) => id);
    beforeAll(async () => {
      await database.exec(`${TABLES}; insert into notes values (4)`);
      return () => database.close();
    });

    it('as parts with a manifest', async () => {
      expect(await idsInParts(join(FOLDER, 'finished'))).toEqual(upTo(300));
    });

    it('that was stopped after its first part', async () => {
      const path = copy();
      const checkpoint = path('parts.json');
      const text = String(stored('parts.json'));
      writeFileSync(checkpoint, text.replace('"FOLDER"', JSON.stringify(path('parts'))));
      const result = await exportRows(database, 'events', path('parts'), {
        split: 4000,
        checkpoint,
      });
      expect([result.count, await idsInParts(path('parts'))]).toEqual([198, upTo(300)]);
    });

    it('of all tables', async () => {
      const path = copy();
      await exportDatabase(database, path('all'), {
        cursor: 'id',
        checkpoint: path('tables.json'),
      });
      expect([await idsIn(path('all/events.avro')), await idsIn(path('all/notes.avro'))]).toEqual([
        [],
        [4],
      ]);
    });

    it('that runs downwards', async () => {
      const path = copy();
      const source = { table: 'notes', cursor: 'id', descending: true };
      await exportRows(database, source, path('notes.avro'), {
        checkpoint: path('descending.json'),
      });
      expect(await idsIn(path('notes.avro'))).toEqual([2, 1]);
    });
  });
});
