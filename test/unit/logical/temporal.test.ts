import { Temporal } from 'temporal-polyfill';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Avro, Field, LogicalType, Record, t } from 'avroclass';

beforeEach(() => void vi.stubGlobal('Temporal', Temporal));
afterEach(() => void vi.unstubAllGlobals());

const { Duration, Instant, PlainDate, PlainDateTime, PlainTime } = Temporal;
const typeOf = (name) => t.logical(name as 'date', { as: 'temporal' });
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

it.each<[string, object, string]>([
  ['date', PlainDate.from('1969-12-31'), '01'],
  ['date', PlainDate.from('+010000-01-01'), 'c282e602'],
  ['time-millis', PlainTime.from('00:00:01.5'), 'b817'],
  ['time-micros', PlainTime.from('00:00:00.000001'), '02'],
  ['timestamp-millis', Instant.fromEpochMilliseconds(-1), '01'],
  ['timestamp-nanos', Instant.fromEpochNanoseconds(2n ** 62n), '80808080808080808001'],
  ['local-timestamp-micros', PlainDateTime.from('1970-01-01T00:00:00.000064'), '8001'],
  ['duration', Duration.from({ months: 14, days: 2, milliseconds: 3 }), '0e0000000200000003000000'],
])('holds a %s as %s', (name, value, bytes) => {
  const plain = Avro.codec(Avro.schemaOf(typeOf(name)), { temporal: true });
  for (const codec of [Avro.codec<unknown>(typeOf(name)), plain]) {
    expect(hex(codec.encode(value))).toBe(bytes);
    const decoded = codec.decode(Buffer.from(bytes, 'hex'));
    expect([decoded!.constructor, String(decoded)]).toEqual([value.constructor, String(value)]);
  }
});

it('counts years as months, weeks as days, and hours as milliseconds', () => {
  const bytes = Avro.codec(typeOf('duration')).encode(Duration.from('P1Y2W3DT1H0.5S'));
  expect(Avro.decode(t.logical('duration'), bytes)).toEqual({
    months: 12,
    days: 17,
    milliseconds: 3_600_500,
  });
});

it.each<[string, unknown, string]>([
  ['timestamp-millis', Instant.fromEpochNanoseconds(1n), 'its finer digits would be lost'],
  ['time-micros', PlainTime.from('00:00:00.000000001'), 'its finer digits would be lost'],
  ['timestamp-millis', new Date(), 'expected a Temporal.Instant'],
  ['date', PlainDateTime.from('2024-01-01T10:00'), 'expected a Temporal.PlainDate'],
  ['date', PlainDate.from('2024-01-01[u-ca=gregory]'), 'expected the ISO calendar'],
  ['duration', Duration.from('-P1D'), 'days to be a whole number from 0'],
  ['duration', Duration.from('PT0.0001S'), 'expected whole milliseconds'],
])('refuses as a %s the value %s', (name, value, message) => {
  expect(() => Avro.codec(typeOf(name)).encode(value)).toThrow(message);
});

it('works in classes, unions, defaults and plain objects, and leaves other fields as they are', () => {
  @Record()
  class Trip {
    @Field(typeOf('date'), { default: PlainDate.from('1970-01-02') }) day: unknown;
    @Field(t.union(t.map('int'), typeOf('timestamp-micros'))) at: any =
      Instant.fromEpochNanoseconds(1000n);
    @LogicalType('date') usual = new Date(0);
  }
  expect(Avro.schemaOf(Trip).fields[0].default).toBe(1);
  const trip = Avro.decode(Trip, Avro.encode(new Trip()), { temporal: true });
  expect(trip.usual).toEqual(new Date(0));
  const json = { day: '1970-01-02', at: '1970-01-01T00:00:00.000001Z', usual: '1970-01-01' };
  expect(Avro.toPlain(trip)).toEqual(json);
  expect(Avro.fromPlain(Trip, json).at).toBeInstanceOf(Instant);
});

it('says what to install where there is no Temporal', () => {
  vi.stubGlobal('Temporal', undefined);
  expect(() => Avro.decode(typeOf('date'), Uint8Array.of(0))).toThrow(
    'npm install temporal-polyfill',
  );
  expect(() => Avro.codec(typeOf('date')).encode(new Date())).toThrow(
    'npm install temporal-polyfill',
  );
});
