// Compiled, and never run: the types of plain values, row by row of the type mapping.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import {
  Avro,
  Field,
  LogicalType,
  t,
  type Duration,
  type PreciseDate,
  type ValueOf,
  type WrittenOf,
} from 'avroclass';
import { DataFileWriter, readRecords, writeRecords } from 'avroclass/file';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the type's values are exactly `Expected`. */
declare function holds<Expected>(): <S>(
  type: S,
  ...mismatch: Same<ValueOf<S>, Expected> extends true ? [] : [got: ValueOf<S>]
) => void;

holds<null>()(t.typed('null'));
holds<boolean>()(t.typed('boolean'));
holds<number>()(t.typed(['int', 'float', { type: 'double' }]));
holds<number | bigint>()(t.typed('long'));
holds<Uint8Array>()(t.typed('bytes'));
holds<Uint8Array>()(t.typed({ type: 'fixed', name: 'F', size: 2 }));
holds<string>()(t.typed('string'));
holds<'A' | 'B'>()(t.typed({ type: 'enum', name: 'E', symbols: ['A', 'B'] }));
holds<(string | null)[]>()(t.typed({ type: 'array', items: ['null', 'string'] }));
holds<{ [key: string]: number }>()(t.typed({ type: 'map', values: 'int' }));
holds<Date>()(t.typed({ type: 'long', logicalType: 'timestamp-millis' }));
holds<PreciseDate>()(t.typed({ type: 'long', logicalType: 'timestamp-micros' }));
holds<PreciseDate>()(t.typed({ type: 'long', logicalType: 'timestamp-nanos' }));
holds<Date>()(t.typed({ type: 'int', logicalType: 'date' }));
holds<string>()(t.typed({ type: 'int', logicalType: 'time-millis' }));
holds<string>()(t.typed({ type: 'long', logicalType: 'time-micros' }));
holds<string>()(t.typed({ type: 'long', logicalType: 'local-timestamp-nanos' }));
holds<string>()(t.typed({ type: 'bytes', logicalType: 'decimal', precision: 4 }));
holds<string>()(
  t.typed({ type: 'fixed', name: 'D', size: 4, logicalType: 'decimal', precision: 4 }),
);
holds<string>()(t.typed({ type: 'bytes', logicalType: 'big-decimal' }));
holds<string>()(t.typed({ type: 'fixed', name: 'U', size: 16, logicalType: 'uuid' }));
holds<Duration>()(t.typed({ type: 'fixed', name: 'D', size: 12, logicalType: 'duration' }));
// Unknown and invalid logical types.
holds<number>()(t.typed({ type: 'int', logicalType: 'colour' }));
holds<string>()(t.typed({ type: 'string', logicalType: 'date' }));
holds<Uint8Array>()(t.typed({ type: 'bytes', logicalType: 'decimal' }));
holds<Uint8Array>()(t.typed({ type: 'fixed', name: 'U', size: 4, logicalType: 'uuid' }));
// @ts-expect-error The check itself can fail.
holds<string>()(t.typed('int'));

// What is no literal, as in a .json file, is unknown.
declare const imported: { type: string; name: string; fields: { name: string; type: string }[] };
declare const text: string;
holds<unknown>()(t.typed(imported));
holds<unknown>()(t.typed(text));
holds<unknown>()(t.typed({ type: 'long', logicalType: text }));
holds<unknown>()(t.typed({ type: 'record', name: 'R', fields: [{ name: text, type: 'int' }] }));

const Order = t.typed({
  type: 'record',
  name: 'Order',
  namespace: 'shop.v1',
  fields: [
    { name: 'state', type: { type: 'enum', name: 'State', symbols: ['NEW'] }, default: 'NEW' },
    {
      name: 'parcel',
      type: {
        type: 'record',
        name: 'post.eu.Parcel',
        fields: [
          { name: 'own', type: { type: 'enum', name: 'State', symbols: ['SENT'] } },
          { name: 'again', type: 'State' },
          { name: 'outer', type: 'shop.v1.State', default: 'NEW' },
        ],
      },
    },
    { name: 'previous', type: ['null', 'Order'], default: null },
  ],
});
const codec = Avro.codec(Order);
const parcel = { own: 'SENT', again: 'SENT' } as const;
export const order = codec.decode(codec.encode({ parcel, previous: { parcel } }));
export const deep: Same<
  NonNullable<NonNullable<typeof order.previous>['previous']>['parcel'],
  { own: 'SENT'; again: 'SENT'; outer: 'NEW' }
> = true;
// @ts-expect-error It has no default.
codec.encode({});
// @ts-expect-error That is a symbol of the other enum.
codec.encode({ parcel, state: 'SENT' });

const Point = t.record('Point', {
  x: 'int',
  label: t.nullable('string'),
  y: { type: 'bigint', default: 0n },
  note: { type: 'string', optional: true },
});
holds<{ x: number; label: string | null; y: bigint; note?: string }>()(Point);
Avro.codec(t.record('At', { at: t.nullable(t.logical('timestamp-micros')) })).encode({
  at: new Date(),
});
const Path = t.record('Path', { points: t.array(Point) });
Avro.codec(Path).encode({ points: [{ x: 1, label: null }] });
void writeRecords('', Path, [{ points: [{ x: 1, label: null }] }]);
void DataFileWriter.create('', Point).then((writer) => writer.write({ x: 1, label: '' }));
export const read: AsyncIterable<ValueOf<typeof Point>> = readRecords('', Point);
// @ts-expect-error The default is no int.
t.record('Bad', { x: { type: 'int', default: 'a' } });

declare const given: unknown;
const flat = Avro.codec(t.record('Flat', { x: 'int' }));
export const narrowed: number = flat.is(given) ? given.x : 0;
// The guard passes what the writer takes, so its type must promise no more.
export const Loose = t.typed({
  type: 'record',
  name: 'Loose',
  fields: [
    { name: 'id', type: 'int' },
    { name: 'note', type: ['string', 'null'] },
    { name: 'day', type: { type: 'int', logicalType: 'date' } },
  ],
});
export const loose: Same<
  WrittenOf<typeof Loose>,
  { id: number; day: Date | string; note?: string | null }
> = true;
export const point: Same<
  WrittenOf<typeof Point>,
  { x: number; label?: string | null; y?: bigint; note?: string }
> = true;
export const output: Same<StandardSchemaV1.InferOutput<typeof flat>, { x: number }> = true;

export class Holder {
  @Field(Point) point!: ValueOf<typeof Point>;
  // @ts-expect-error It is no Point.
  @Field(Point) other!: string;
  // Temporal's types are not loaded here.
  @LogicalType('date', { as: 'temporal' }) day!: { year: number };
}

class Plain {
  name = '';
  count = 0;
  note?: string;
  private secret = 0;
}
Avro.define(Plain, {
  fields: {
    name: 'string',
    count: 'long',
    note: Field('string', { optional: true }),
    secret: 'int',
  },
});
Avro.define(Plain, { fields: { note: [LogicalType('uuid'), Field({ optional: true })] } });
// @ts-expect-error A string is no int.
Avro.define(Plain, { fields: { name: 'int' } });
// @ts-expect-error It may be undefined.
Avro.define(Plain, { fields: { note: 'string' } });
// @ts-expect-error A decimal is text.
Avro.define(Plain, { fields: { count: LogicalType('decimal', { precision: 3 }) } });
// @ts-expect-error It cannot be null.
Avro.define(Plain, { fields: { name: [LogicalType('uuid'), Field({ nullable: true })] } });
