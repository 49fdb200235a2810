import { parseBytes } from '../formats/postgresql-text.js';
import { formatMoment } from '../logical/calendar.js';
import { formatDecimal, parseDecimal } from '../logical/decimal-digits.js';
import { invalidArgument, listOf, locate, mismatch, show } from '../support/errors.js';
import { isArray, isDate, isPlainObject } from '../support/objects.js';
import { parseDouble, parseFloat32, parseInteger } from './cells/numbers.js';
import { parseBoolean } from './cells/scalar-writer.js';
import { dateCount, scanDateTime, timeCount } from './cells/temporal.js';
import { exactTextOf, textOf } from './cells/text.js';
import type { Column, Dialect, SqlType } from './column.js';
import { quoteName } from './quote.js';

/** What a column is compared with. Text is read as the column's type. */
export type SqlValue = string | number | bigint | boolean | Date | Uint8Array;

/** Comparisons that must all hold. As in SQL, a null cell meets only `eq: null`. */
export interface Comparisons {
  eq?: SqlValue | null;
  ne?: SqlValue | null;
  gt?: SqlValue;
  gte?: SqlValue;
  lt?: SqlValue;
  lte?: SqlValue;
  in?: readonly SqlValue[];
}

/** Conditions by column, which must all hold. A value stands for `eq`, and a list for `in`. */
export type Where = Readonly<Record<string, SqlValue | null | readonly SqlValue[] | Comparisons>>;

const OPERATORS = new Map(
  Object.entries({ eq: '=', ne: '<>', gt: '>', gte: '>=', lt: '<', lte: '<=' }),
);
/** Of MySQL's DECIMAL. */
const [MOST_DIGITS, LARGEST_SCALE] = [65, 30];

/** Builds conditions whose values are parameters. Use them in the order that they were built. */
export class Conditions {
  readonly params: unknown[];

  constructor(
    private readonly dialect: Dialect,
    earlierParams: readonly unknown[],
  ) {
    this.params = [...earlierParams];
  }

  of(column: Column, condition: Where[string]): string[] {
    const comparisons = isPlainObject(condition)
      ? condition
      : { [isArray(condition) ? 'in' : 'eq']: condition };
    if (Object.keys(comparisons).length === 0) {
      throw invalidArgument(`the condition on ${show(column.name)} is empty; leave it out`);
    }
    return Object.entries(comparisons).map(([name, value]) => {
      try {
        return this.comparison(column, name, value);
      } catch (error) {
        const { reason } = locate(error, 'INVALID_ARGUMENT');
        throw invalidArgument(`in the condition on ${show(column.name)}: ${reason}`);
      }
    });
  }

  /** Rows that sort after these values, or with them if `orEqual`. */
  after(
    [column, ...columns]: readonly Column[],
    [value, ...values]: readonly string[],
    orEqual: boolean,
    descending: boolean,
  ): string {
    const [past, from] = descending ? (['lt', 'lte'] as const) : (['gt', 'gte'] as const);
    const compare = (operator: keyof Comparisons): string =>
      this.of(column, { [operator]: value })[0];
    if (columns.length === 0) return compare(orEqual ? from : past);
    // In this form, both servers use an index on the first column.
    return `${compare(from)} AND (${compare(past)} OR ${this.after(columns, values, orEqual, descending)})`;
  }

  private comparison({ name, type }: Column, comparison: string, value: unknown): string {
    const column = quoteName(name, this.dialect);
    if (comparison === 'in') {
      if (!isArray(value)) throw mismatch('a list', value);
      const items = value.map((item) => this.parameter(type, item));
      return items.length > 0 ? `${column} IN (${items.join(', ')})` : 'FALSE';
    }
    const operator = OPERATORS.get(comparison);
    if (!operator) throw mismatch(listOf([...OPERATORS.keys(), 'in']), comparison);
    if (value === null && comparison === 'eq') return `${column} IS NULL`;
    if (value === null && comparison === 'ne') return `${column} IS NOT NULL`;
    return `${column} ${operator} ${this.parameter(type, value)}`;
  }

  private parameter(type: SqlType, value: unknown): string {
    const { kind } = type;
    let text = kind === 'float' || kind === 'double' ? textOf(value) : exactTextOf(value);
    // With no zone to go by, a Date stands for its time in UTC, as it does in `params`.
    if (kind === 'local-timestamp' && isDate(value)) text = text.slice(0, -1);
    checkTemporal(type, text);
    if (this.dialect === 'postgresql') {
      // bit(1) takes only digits, and boolean takes those too.
      return `$${this.params.push(kind === 'boolean' ? Number(parseBoolean(text)) : text)}`;
    }
    const [placeholder, param] = mysqlParameter(type, text);
    this.params.push(param);
    return placeholder;
  }
}

/** Both servers would drop a time or a zone that the column lacks, and say nothing. */
function checkTemporal({ kind }: SqlType, text: string): void {
  if (/^-?infinity$|^0000-00-00/.test(text)) return;
  if (kind === 'date') dateCount(text);
  if (kind === 'local-timestamp' && scanDateTime(text, 'a timestamp').offset !== undefined) {
    throw mismatch('text without a zone, as the column has none', text);
  }
}

/** MySQL would compare text with a number as doubles, and take text that is no number for 0. */
function mysqlParameter({ kind }: SqlType, text: string): [placeholder: string, param: unknown] {
  switch (kind) {
    case 'boolean':
      return mysqlDecimal(/^-?\d+$/.test(text) ? text : String(Number(parseBoolean(text))));
    case 'int':
    case 'long':
      return mysqlDecimal(String(parseInteger(text)));
    case 'decimal':
      return mysqlDecimal(text);
    case 'bits':
      if (!/^[01]+$/.test(text)) throw mismatch('bits, such as "101"', text);
      return mysqlDecimal(String(BigInt(`0b${text}`)));
    case 'float':
      return ['(? + 0e0)', String(parseFloat32(text))];
    case 'double':
      return ['(? + 0e0)', String(parseDouble(text))];
    case 'bytes':
      return ['UNHEX(?)', textOf(parseBytes(text)).slice(2)];
    case 'time':
      timeCount(text, 'micros', false);
      return ['CAST(? AS TIME(6))', text];
    case 'date':
    case 'local-timestamp':
    case 'timestamp': {
      if (text.startsWith('0000-00-00')) return ['?', text];
      const { seconds, nanos, offset = 0 } = scanDateTime(text, 'a timestamp');
      if (nanos % 1000 !== 0) throw mismatch('whole microseconds', text);
      const millis = (seconds - offset) * 1000 + Math.floor(nanos / 1e6);
      return ['CAST(? AS DATETIME(6))', formatMoment({ millis, nanos: nanos % 1e6 }, 'micros')];
    }
    default:
      return ['?', text];
  }
}

function mysqlDecimal(text: string): [string, string] {
  const number = parseDecimal(text);
  const scale = Math.max(0, number.scale);
  if (scale > LARGEST_SCALE || number.digits.length - number.scale + scale > MOST_DIGITS) {
    throw mismatch(`at most ${MOST_DIGITS} digits, ${LARGEST_SCALE} of them after the point`, text);
  }
  return [`CAST(? AS DECIMAL(${MOST_DIGITS}, ${scale}))`, formatDecimal(number)];
}
