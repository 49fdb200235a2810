// These classes must never change: the files beside them hold what a release derived and wrote.
import { Embedded, Field, LogicalType, PreciseDate, Record, Reflector, t, Union } from 'avroclass';

enum Role {
  Admin = 'admin',
  Guest = 'guest',
}

enum Level {
  Low = 10,
  High = 0,
}

class Point {
  @Field('float') x = 0.5;
  @Field('double', { aliases: ['up'] }) y = -0;
}

@Union(() => [Card, Invoice])
abstract class Payment {
  @Field('bigint') cents = 2n ** 63n - 1n;
}

@Record()
class Card extends Payment {}

@Record({ namespace: 'billing', aliases: ['Bill'] })
class Invoice extends Payment {
  @Field(t.enum('Level', Level, { default: Level.Low })) level = Level.High;
}

abstract class Entity {
  @LogicalType('uuid') id = '3f2c8a52-7d1e-4b6a-9c55-0e8f4d2b1a90';
}

@Record({ namespace: 'shop', doc: 'A customer', props: { owner: 'sales' } })
export class Customer extends Entity {
  @Field() displayName: string = 'größe 🙂';
  @Field() scoreHTTP2: number = 1.5;
  @Field() isActive: boolean = true;
  @Field() joinedAt: Date = new Date('1969-12-31T23:59:59.999Z');
  @Field('int', { default: 0, order: 'descending', name: 'visit_count' }) visits = -3;
  @Field('long') large = -(2 ** 53) + 1;
  @Field('bytes', { default: Uint8Array.of(255) }) avatar: Uint8Array = Buffer.of(0, 255);
  @Field('string', { optional: true }) email?: string = undefined;
  @Field('string', { nullable: true, default: 'en' }) language: string | null = null;
  @Union('int', 'string') @Field({ default: 'none' }) shelf: number | string = 4;
  @Field(() => Customer, { nullable: true }) referrer: Customer | null = null;
  @Field(t.array(t.enum('Role', Role), { as: 'Set' })) roles = new Set([Role.Guest]);
  @Field(t.map(Payment, { as: 'Map' })) payments = new Map<string, Payment>([
    ['2', new Invoice()],
    ['1', new Card()],
  ]);
  @Field(t.fixed('Hash', 2)) hash: Uint8Array = Buffer.of(1, 2);
  @Embedded(Point, { prefix: 'home_' }) home = new Point();
  @LogicalType('decimal', { precision: 12, scale: 2 }) balance = '-12.50';
  @LogicalType('big-decimal') exact = '0.000001';
  @LogicalType('date') born = new Date('1900-03-01');
  @LogicalType('time-micros') wakesAt = '06:30:00.000001';
  @LogicalType('timestamp-nanos') seenAt = new PreciseDate('2024-01-31T12:30:00.123456789Z');
  @LogicalType('local-timestamp-millis') meetsAt = '2024-03-31T02:30:00.000';
  @LogicalType('duration') notice = { months: 1, days: 2, milliseconds: 3 };
}

export const customer = () =>
  Object.assign(new Customer(), { referrer: new Customer(), email: 'a@example.com' });

export const REFLECTORS = {
  default: new Reflector(),
  configured: new Reflector({ namespace: 'acme', fieldNames: 'snake_case', allOptional: true }),
};

export const CODECS = ['null', 'deflate', 'snappy', 'zstandard', 'bzip2', 'xz', 'lz4'];

/** A table, and the incremental export of it that the checkpoint belongs to. */
export const ORDERS = {
  create: `create table orders (id int primary key, updated_at timestamptz not null);
    insert into orders values (1, '2024-01-01Z'), (5, '2024-01-02 00:00:00.000001Z')`,
  source: { table: 'orders', cursor: 'updated_at' },
};
