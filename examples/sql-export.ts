// Exports a PostgreSQL table, and then only its new rows. PGlite runs the database in this process.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { Field, LogicalType, Record, type PreciseDate } from 'avroclass';
import { readRecords } from 'avroclass/file';
import { exportRows, generateDdl } from 'avroclass/sql';

@Record()
class Order {
  @Field('bigint') id!: bigint;
  @LogicalType('decimal', { precision: 12, scale: 2 }) total!: string;
  @LogicalType('timestamp-micros') placed!: PreciseDate;
}

const db = new PGlite();
await db.exec(generateDdl(Order, { dialect: 'postgresql', table: 'orders', primaryKey: ['id'] }));
await db.exec(
  `INSERT INTO orders VALUES (4567890123456789012, 12.50, '2024-01-31 13:30:00.123456+01')`,
);

const folder = mkdtempSync(join(tmpdir(), 'orders-'));
const [monday, tuesday] = [join(folder, 'monday.avro'), join(folder, 'tuesday.avro')];
const { criteria } = await exportRows(db, { table: 'orders', cursor: 'placed' }, monday, {
  codec: 'snappy',
});

// This order ties with the last one on the cursor, and is found all the same.
await db.exec(`INSERT INTO orders VALUES (7, 0.99, '2024-01-31 12:30:00.123456Z')`);
await exportRows(db, { table: 'orders', ...criteria }, tuesday, { codec: 'snappy' });

for (const file of [monday, tuesday]) {
  for await (const { id, total, placed } of readRecords(file, Order)) {
    console.log(`order ${id}: ${total} at ${placed.toISOString()}`);
  }
}
await db.close();
rmSync(folder, { recursive: true });
