import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { Avro } from 'avroclass';
import { readRecords } from 'avroclass/file';
import { exportRows } from 'avroclass/sql';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/files.js';
import { collect, hex } from '../support/helpers.js';
import { CODECS, Customer, customer, ORDERS, REFLECTORS } from './models.js';

describe('what release 0.1 wrote', () => {
  const stored = (name) => readFileSync(join('test/golden/0.1', name));

  describe.each(Object.entries(REFLECTORS))('with the %s Reflector', (name, reflector) => {
    const codec = Avro.codec(Customer, { reflector });

    it('is still the schema that the class derives', () => {
      expect(codec.schema.toString()).toBe(String(stored(`${name}.avsc`)));
    });

    it('is still the bytes of the instance', () => {
      expect(codec.decode(stored(`${name}.bin`))).toStrictEqual(customer());
      expect(hex(codec.encode(customer()))).toBe(hex(stored(`${name}.bin`)));
    });
  });

  it('opens as a single-object message, and as a plain object', () => {
    expect(Avro.codec(Customer).decodeSingleObject(stored('single-object.bin'))).toStrictEqual(
      customer(),
    );
    expect(
      Avro.fromPlain(Customer, JSON.parse(String(stored('plain.json')))).payments.get('2'),
    ).toStrictEqual(customer().payments.get('2'));
  });

  it.each(CODECS)('opens as a %s file', async (codec) => {
    expect(await collect(readRecords(stored(`${codec}.avro`), Customer))).toStrictEqual([
      customer(),
      new Customer(),
    ]);
  });

  it('resumes an export from its checkpoint, with a late row that ties', async () => {
    const path = join(scratchFolder(), 'checkpoint.json');
    cpSync('test/golden/0.1/checkpoint.json', path);
    const database = new PGlite();
    await database.exec(`${ORDERS.create}, (2, '2024-01-02 00:00:00.000001Z'), (3, '2024-01-03Z')`);
    await exportRows(database, ORDERS.source, `${path}.avro`, { checkpoint: path });
    const rows = await collect(readRecords(`${path}.avro`));
    await database.close();
    expect(rows.map(({ id }) => id)).toEqual([2, 3]);
  });
});
