import type { RecordJson, Schema } from '../../schema/model.js';
import { mismatch } from '../../support/errors.js';
import { timeCount } from './temporal.js';

/** PostgreSQL's own three parts. Avro's `duration` has neither signs nor microseconds. */
export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly microseconds: bigint;
}

const FIELDS = [
  { name: 'months', type: 'int' },
  { name: 'days', type: 'int' },
  { name: 'microseconds', type: 'long' },
];

const ISO_STYLE =
  /^P(?=.)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)D)?(?:T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?)(\d+)(?:\.(\d{1,6}))?S)?)?$/;
const POSTGRES_STYLE =
  /^(?=.)(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:\+?(-?\d+:[\d:.]+))?$/;

export function intervalSchema(name: string): RecordJson {
  return { type: 'record', name, fields: FIELDS };
}

export function isIntervalSchema(schema: Schema): boolean {
  return (
    schema.type === 'record' &&
    schema.fields.length === FIELDS.length &&
    schema.fields.every(
      ({ name, type }, i) => name === FIELDS[i].name && type.type === FIELDS[i].type,
    )
  );
}

/** Reads `P1Y2M3DT4H5M6.5S` or `1 year 2 mons 3 days 04:05:06.5`. Each part has its own sign. */
export function parseInterval(text: string): Interval {
  const iso = ISO_STYLE.exec(text);
  const [match, years = 0, months = 0, days = 0, ...time] = iso ?? POSTGRES_STYLE.exec(text) ?? [];
  if (!match) throw mismatch('an interval such as P1DT2H or "1 day 02:00:00"', text);
  return {
    months: 12 * Number(years) + Number(months),
    days: Number(days),
    microseconds: iso
      ? isoMicroseconds(time)
      : BigInt(timeCount(time[0] ?? '0:00', 'micros', false)),
  };
}

function isoMicroseconds(parts: readonly (string | undefined)[]): bigint {
  const [hours = 0, minutes = 0, sign = '', seconds = '0', fraction = ''] = parts;
  const wholeMinutes = BigInt(hours) * 60n + BigInt(minutes);
  return wholeMinutes * 60_000_000n + BigInt(sign + seconds + fraction.padEnd(6, '0'));
}
