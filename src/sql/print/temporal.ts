// Dates, times and intervals as the servers read them. They reach further than a Date, so none is used.

import type { TimeUnit } from '../../logical/calendar.js';
import type { Interval } from '../cells/interval.js';

const SECONDS_PER_DAY = 86_400;
const PER_SECOND = { millis: 1e3, micros: 1e6, nanos: 1e9 };
const PAIRS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));

export interface Seconds {
  readonly seconds: number;
  readonly nanos: number;
}

export function splitCount(count: number | bigint, unit: TimeUnit): Seconds {
  const size = PER_SECOND[unit];
  const signed = typeof count === 'number' ? count % size : Number(count % BigInt(size));
  const whole = typeof count === 'number' ? (count - signed) / size : Number(count / BigInt(size));
  return {
    seconds: signed < 0 ? whole - 1 : whole,
    nanos: (signed < 0 ? signed + size : signed) * (1e9 / size),
  };
}

/** Rows that follow each other tend to be of one day. */
let last = { days: 0, year: 1970, text: '1970-01-01' };

/** In the proleptic Gregorian calendar. The text of a year before 1 still needs its `BC`. */
export function dayOf(seconds: number): { readonly year: number; readonly text: string } {
  const days = Math.floor(seconds / SECONDS_PER_DAY);
  if (days === last.days) return last;
  // The calendar repeats every 400 years, so a Date can do the work in one of those.
  const cycles = Math.floor(days / 146_097);
  const date = new Date((days - cycles * 146_097) * SECONDS_PER_DAY * 1000);
  const year = date.getUTCFullYear() + 400 * cycles;
  const digits = String(year < 1 ? 1 - year : year).padStart(4, '0');
  last = {
    days,
    year,
    text: `${digits}-${PAIRS[date.getUTCMonth() + 1]}-${PAIRS[date.getUTCDate()]}`,
  };
  return last;
}

export function secondOfDay(seconds: number): number {
  return seconds - Math.floor(seconds / SECONDS_PER_DAY) * SECONDS_PER_DAY;
}

/** The hours may be 24 and more. */
export function clockText(seconds: number, nanos: number): string {
  const hours = Math.floor(seconds / 3600);
  const whole = `${PAIRS[hours] ?? hours}:${PAIRS[Math.floor(seconds / 60) % 60]}:${PAIRS[seconds % 60]}`;
  if (nanos === 0) return whole;
  const digits =
    nanos % 1000 !== 0 ? 1e9 + nanos : nanos % 1e6 !== 0 ? 1e6 + nanos / 1000 : 1000 + nanos / 1e6;
  return `${whole}.${String(digits).slice(1)}`;
}

/** As ISO 8601, in which each part has its own sign whatever the server's settings. */
export function intervalText({ months, days, microseconds }: Interval): string {
  const sign = microseconds < 0n ? '-' : '';
  const micros = sign ? -microseconds : microseconds;
  const fraction = String(micros % 1_000_000n).padStart(6, '0');
  const [hours, minutes, seconds] = [
    micros / 3_600_000_000n,
    (micros / 60_000_000n) % 60n,
    (micros / 1_000_000n) % 60n,
  ];
  return `P${months}M${days}DT${sign}${hours}H${sign}${minutes}M${sign}${seconds}.${fraction}S`;
}
