// These must never change either: the files in 0.2/ hold what that release made of them.
import * as mikro from '@mikro-orm/core';
import { PostgreSqlDriver } from '@mikro-orm/postgresql';
import { Avro, LogicalType, Record, Reflector, t } from 'avroclass';
import { mikroOrm } from 'avroclass/mikro-orm';
import { typeorm } from 'avroclass/typeorm';
import { Temporal } from 'temporal-polyfill';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';

Object.assign(globalThis, { Temporal });

class Address {
  @Column('varchar') city = 'Oslo';
}

@Entity()
class Shop {
  @PrimaryColumn('bigint') id = '9007199254740993';
}

@Entity({ comment: 'A sale' })
class Sale {
  @PrimaryColumn('uuid') id = '3f2c8a52-7d1e-4b6a-9c55-0e8f4d2b1a90';
  @ManyToOne(() => Shop) shop = new Shop();
  @Column('numeric', { precision: 12, scale: 2 }) total = '12.50';
  @Column(() => Address) address = new Address();
  @Column('date', { nullable: true }) day = '2024-01-31';
  @Column('timestamptz') at = new Date(1);
  @Column('enum', { enum: ['open', 'paid'] }) status = 'paid';
  @Column('int', { array: true }) sizes = [1, 2];
  @Column('jsonb') extra = { a: [1] };
}

@mikro.Embeddable()
class Place {
  @mikro.Property({ type: 'string' }) city = 'Oslo';
}

@mikro.Entity()
class Visit {
  @mikro.PrimaryKey({ type: 'bigint' }) id = 2n ** 60n;
  @mikro.ManyToOne(() => Visit, { nullable: true }) previous: object | null = null;
  @mikro.Property({ type: 'decimal', precision: 12, scale: 2 }) total = '12.50';
  @mikro.Embedded(() => Place) place = new Place();
  @mikro.Property({ type: 'datetime' }) at = new Date(1);
  @mikro.Enum({ items: ['open', 'paid'] }) status = 'paid';
}

const orm = await mikro.MikroORM.init({
  driver: PostgreSqlDriver,
  dbName: 'unused',
  connect: false,
  entities: [Place, Visit],
});

@Record()
class Shift {
  @LogicalType('date', { as: 'temporal' }) day: any = Temporal.PlainDate.from('2024-01-31');
  @LogicalType('timestamp-nanos', { as: 'temporal' }) at: any = new Temporal.Instant(1n);
  @LogicalType('duration', { as: 'temporal' }) span: any = new Temporal.Duration(0, 1, 0, 2, 3);
}

const Point = t.record('Point', {
  x: 'int',
  y: { type: 'bigint', default: 0n },
  label: t.nullable('string'),
  note: { type: 'string', optional: true },
});

const withPlugin = (plugin) => Avro.with({ reflector: new Reflector({ plugins: [plugin] }) });

/** A codec and a value, for each new way to derive a schema. */
export const DERIVED: { [name: string]: [any, unknown] } = {
  typeorm: [withPlugin(typeorm()).codec(Sale), new Sale()],
  'mikro-orm': [withPlugin(mikroOrm(orm.getMetadata())).codec(Visit), new Visit()],
  temporal: [Avro.codec(Shift), new Shift()],
  record: [Avro.codec(Point), { x: 1, y: 2n, label: null, note: 'a' }],
};

/** The tables that the checkpoints belong to. */
export const TABLES = `
  create table events as select id, md5(id::text) as hash from generate_series(1, 300) as id;
  alter table events add primary key (id);
  create table notes as select id from generate_series(1, 3) as id;
  alter table notes add primary key (id)`;
