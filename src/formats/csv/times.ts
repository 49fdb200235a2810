import { parseDateTime, type Moment } from '../../logical/calendar.js';
import { mismatch } from '../../support/errors.js';
import { option } from '../option-names.js';
import type { CsvDialect } from './options.js';
import type { Zone } from './zone.js';

// Dates and times as people and programs spell them, turned into ISO 8601. What is not understood
// is left as it is, for the logical type to refuse.

const ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.]+(?:Z|[+-][\d:]+)?)?$/;
const DATE = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:,?([T ])(.*))?$/;
const CLOCK = /^(\d\d?)(:[\d:.]+)?(?:\s?([ap])\.?m\.?)?(?: ?(Z|UTC|GMT|[+-][\d:]+))?$/i;
const MIDNIGHT = /[T ]00:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?$/;

/** A date, and any time after it. */
export function isoDateTime(cell: string, { dateOrder }: CsvDialect): string {
  if (ISO.test(cell)) return cell;
  const [, first, , second, third, separator, clock] = DATE.exec(cell) ?? [];
  if (!first) return cell;
  let parts = [first, second, third];
  if (first.length < 4) {
    if (third.length < 4) throw mismatch('a date with all four digits of its year', cell);
    if (!dateOrder) {
      const advice = `say which comes first with ${option('dateOrder', 'dmy', 'mdy')}`;
      throw mismatch('a date such as "2024-01-31"', cell, advice);
    }
    parts = dateOrder === 'dmy' ? [third, second, first] : [third, first, second];
  }
  const day = parts.map((part) => part.padStart(2, '0')).join('-');
  return separator ? day + separator + isoTime(clock) : day;
}

/** A date. Programs that have no type for one write it as a timestamp at midnight. */
export function isoDate(cell: string, dialect: CsvDialect): string {
  return isoDateTime(cell, dialect).replace(MIDNIGHT, '');
}

/** A time of day, and any offset after it. */
export function isoTime(cell: string): string {
  const [, digits, rest, half, offset = ''] = CLOCK.exec(cell) ?? [];
  let hours = Number(digits);
  if (half ? !(hours >= 1 && hours <= 12) : !rest) return cell;
  if (half) hours = (hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return `${String(hours).padStart(2, '0')}${rest ?? ':00'}${offset.replace(/^[a-z]+/i, 'Z')}`;
}

export function lacksZone(isoText: string): boolean {
  return /[T ]\d\d:[\d:.]+$/.test(isoText);
}

/** The instant at which the zone's clocks showed this time. */
export function instantIn(zone: Zone | undefined, isoText: string): Moment {
  if (!zone) {
    const advice = `give one with ${option('zone', 'Z')}, or one such as +02:00 or Europe/Berlin`;
    throw mismatch('a time with a zone', isoText, advice);
  }
  const local = parseDateTime(isoText, false);
  if (!local) throw mismatch('a date and time, such as "2024-01-31 12:30:00"', isoText);
  const offsets = zone(local.millis);
  if (offsets.length === 1) return { millis: local.millis - offsets[0], nanos: local.nanos };
  const [expected, cause] =
    offsets.length === 0
      ? ['a time that exists in the zone', 'the clocks were put forward past it']
      : ['a time that exists only once in the zone', 'the clocks were put back, so add its offset'];
  throw mismatch(expected, isoText, cause);
}
