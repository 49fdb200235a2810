import { MILLIS_PER_DAY, parseDateTime } from '../../logical/calendar.js';
import { LruCache, memo } from '../../support/caches.js';
import { invalidArgument, show } from '../../support/errors.js';

/** The offsets from UTC, in milliseconds, at which clocks showed a time: none, one or two. */
export type Zone = (localMillis: number) => readonly number[];

/** Asking `Intl` takes microseconds, so the answers for this many days are kept. */
const KEPT_DAYS = 20_000;
/** Before and after these, every zone keeps one offset or one rule, and `Intl` soon refuses. */
const FURTHEST_MILLIS = 8.6e15;

/** For `Z`, an offset or an IANA name. */
export function zoneOf(name: string): Zone {
  const fixed = parseDateTime(`1970-01-01T00:00${/^(z|utc)$/i.test(name) ? 'Z' : name}`, true);
  if (fixed && /^\D/.test(name)) {
    const offsets = [0 - fixed.millis];
    return () => offsets;
  }
  const offsetAt = offsetFinder(name);
  const days = new LruCache<number, readonly number[]>(KEPT_DAYS);
  return (local) => {
    const day = Math.floor(local / MILLIS_PER_DAY);
    // No offset reaches a whole day, so the instant lies between these midnights.
    const near = memo(days, day, () => [
      ...new Set([-1, 0, 1, 2].map((step) => offsetAt((day + step) * MILLIS_PER_DAY))),
    ]);
    return near.length === 1 ? near : near.filter((offset) => offsetAt(local - offset) === offset);
  };
}

function offsetFinder(timeZone: string): (instant: number) => number {
  let format: Intl.DateTimeFormat | undefined;
  try {
    // `Intl` also takes abbreviations, and reads BST as Bangladesh.
    if (/^(?:[a-z]+\/.+|GMT)$/i.test(timeZone)) {
      format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    }
  } catch {
    // Reported below.
  }
  if (!format) {
    const choices = 'Z, an offset such as +02:00, or a name such as Europe/Berlin';
    throw invalidArgument(`unknown zone ${show(timeZone)}; use ${choices}`);
  }
  return (instant) => {
    const text = format.format(Math.max(-FURTHEST_MILLIS, Math.min(instant, FURTHEST_MILLIS)));
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(.)(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '+' ? size : 0 - size;
  };
}
