import { AvroError, mismatch, tagOf } from '../support/errors.js';
import type { Duration } from './duration.js';
import type { BuiltInLogicalType, Conversion } from './logical-type.js';

/** The class of the global `Temporal` that holds each family of logical types. */
export const TEMPORAL_CLASSES: Readonly<Record<string, string | undefined>> = {
  date: 'PlainDate',
  time: 'PlainTime',
  timestamp: 'Instant',
  'local-timestamp': 'PlainDateTime',
  duration: 'Duration',
};

const INSTALL =
  "this runtime has no Temporal; run npm install temporal-polyfill, and import 'temporal-polyfill/global' first";

type TemporalClasses = Record<string, { from(value: unknown): unknown }>;
const temporal = (): TemporalClasses | undefined =>
  (globalThis as object as { Temporal?: TemporalClasses }).Temporal;

/** Holds values as Temporal's, by way of the text or the parts that `usual` takes. */
export function temporalConversion(logical: BuiltInLogicalType, usual: Conversion): Conversion {
  const name = TEMPORAL_CLASSES[logical.family]!;
  const expected = `a Temporal.${name}`;
  const accepts = (value: unknown): boolean => tagOf(value) === `Temporal.${name}`;
  return {
    expected,
    accepts,
    toRaw(value) {
      if (!accepts(value)) throw mismatch(expected, value, temporal() ? undefined : INSTALL);
      if (name === 'Duration') return usual.toRaw(partsOf(value as Record<string, number>));
      const text = String(value);
      if (text.includes('[u-ca=')) throw mismatch('the ISO calendar', text);
      return logical.fromPlainJson?.(text) ?? usual.toRaw(text);
    },
    fromRaw(raw) {
      const classes = temporal();
      if (!classes) throw new AvroError('MISSING_DEPENDENCY', INSTALL);
      return classes[name].from(logical.toPlainJson?.(raw) ?? usual.fromRaw(raw));
    },
  };
}

/** A part that is negative or not whole is left for the conversion to refuse. */
function partsOf(value: Record<string, number>): Duration {
  const seconds = (value.hours * 60 + value.minutes) * 60 + value.seconds;
  const nanos = value.microseconds * 1e3 + value.nanoseconds;
  if (nanos % 1e6 !== 0) throw mismatch('whole milliseconds', value.milliseconds + nanos / 1e6);
  return {
    months: value.years * 12 + value.months,
    days: value.weeks * 7 + value.days,
    milliseconds: seconds * 1e3 + value.milliseconds + nanos / 1e6,
  };
}
