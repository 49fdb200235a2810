import { parseDateTime, parseDay } from '../../logical/calendar.js';
import { UUID } from '../../logical/uuid.js';
import type { SchemaJson } from '../../schema/model.js';

type Kind = 'string' | 'uuid' | 'date' | 'timestamp' | 'local-timestamp';

const DAY = /^\d{4}-\d\d-\d\d$/;
/** The forms that are printed again as they were. A timestamp does not keep an offset. */
const EXACT_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?$/;
/** A long of nanoseconds reaches a little further than this from 1970. */
const MOST_MILLIS_IN_NANOS = 9.2e12;

/** What the strings at one place have in common. */
export class TextSamples {
  private kind: Kind | undefined;
  private fractionDigits = 0;
  private fitsNanos = true;

  /** `isInstant` says that the user has asked for this time as a timestamp, whatever its form. */
  add(text: string, isInstant = false): void {
    if (this.kind !== 'string') this.join(this.kindOf(text, isInstant));
  }

  merge(other: TextSamples): void {
    if (other.kind) this.join(other.kind);
    this.fractionDigits = Math.max(this.fractionDigits, other.fractionDigits);
    this.fitsNanos &&= other.fitsNanos;
  }

  type(): SchemaJson {
    const { kind = 'string', fractionDigits } = this;
    if (kind === 'string') return 'string';
    if (kind === 'uuid') return { type: 'string', logicalType: kind };
    if (kind === 'date') return { type: 'int', logicalType: kind };
    const unit = fractionDigits <= 3 ? 'millis' : fractionDigits <= 6 ? 'micros' : 'nanos';
    if (unit === 'nanos' && !this.fitsNanos) return 'string';
    return { type: 'long', logicalType: `${kind}-${unit}` };
  }

  private join(kind: Kind): void {
    this.kind = (this.kind ?? kind) === kind ? kind : 'string';
  }

  private kindOf(text: string, isInstant: boolean): Kind {
    if (UUID.test(text)) return 'uuid';
    if (DAY.test(text)) return parseDay(text) === undefined ? 'string' : 'date';
    const isZoned = isInstant || text.endsWith('Z');
    const moment = isInstant || EXACT_TIME.test(text) ? parseDateTime(text, isZoned) : undefined;
    if (!moment) return 'string';
    this.fractionDigits = Math.max(this.fractionDigits, /\.(\d+)/.exec(text)?.[1].length ?? 0);
    this.fitsNanos &&= Math.abs(moment.millis) <= MOST_MILLIS_IN_NANOS;
    return isZoned ? 'timestamp' : 'local-timestamp';
  }
}
