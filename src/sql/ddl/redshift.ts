import { checkChoice } from '../../support/arguments.js';
import { invalidArgument, listOf, show } from '../../support/errors.js';
import { quoteName } from '../quote.js';

/** How Redshift stores a table. Columns are named as their fields are. */
export interface RedshiftOptions {
  sortKey?: readonly string[];
  /** Default `'compound'`. */
  sortStyle?: 'compound' | 'interleaved';
  /** Default `'key'` with a `distKey`, and otherwise Redshift's own. */
  distStyle?: 'auto' | 'even' | 'key' | 'all';
  distKey?: string;
  /** Compression by column, such as `'zstd'`. A sort key's is `'raw'` unless given. */
  encodings?: Readonly<Record<string, string>>;
}

export const REDSHIFT_OPTIONS = [
  'sortKey',
  'sortStyle',
  'distStyle',
  'distKey',
  'encodings',
] as const;

const MOST_SORT_COLUMNS = { compound: 400, interleaved: 8 };

/** The types that each encoding takes. */
const ENCODINGS = new Map(
  Object.entries({
    RAW: /./,
    AZ64: /^(SMALLINT|INT|BIGINT|DECIMAL|NUMERIC|DATE|TIME)/,
    BYTEDICT: /^(?!BOOL|SUPER)/,
    DELTA: /^(SMALLINT|INT|BIGINT|DECIMAL|NUMERIC|DATE|TIMESTAMP$)/,
    DELTA32K: /^(INT|BIGINT|DECIMAL|NUMERIC|DATE|TIMESTAMP$)/,
    LZO: /^(?!BOOL|REAL|DOUBLE|FLOAT)/,
    MOSTLY8: /^(SMALLINT|INT|BIGINT|DECIMAL|NUMERIC)/,
    MOSTLY16: /^(INT|BIGINT|DECIMAL|NUMERIC)/,
    MOSTLY32: /^(BIGINT|DECIMAL|NUMERIC)/,
    RUNLENGTH: /^(?!SUPER)/,
    TEXT255: /^VARCHAR/,
    TEXT32K: /^VARCHAR/,
    ZSTD: /./,
  }),
);

/** The column's encoding: the one given, RAW for a sort key, or else one that suits its type. */
export function encodingOf(
  column: string,
  type: string,
  given: unknown,
  isSortKey: boolean,
): string {
  const fitting = [...ENCODINGS]
    .filter(([, types]) => types.test(type.toUpperCase()))
    .map(([name]) => name);
  if (given === undefined) {
    if (isSortKey || /^(?:BOOL|REAL|DOUBLE|GEO)/i.test(type)) return 'RAW';
    return fitting.includes('AZ64') ? 'AZ64' : 'ZSTD';
  }
  if (typeof given === 'string' && fitting.includes(given.toUpperCase())) {
    return given.toUpperCase();
  }
  const reason = `the ${type} column ${show(column)} cannot have the encoding ${show(given)}; use ${listOf(fitting)}`;
  throw invalidArgument(reason);
}

/** The lines that follow the list of columns. */
export function tableAttributes(options: RedshiftOptions): string[] {
  const { sortKey = [], sortStyle = 'compound', distKey, distStyle = distKey && 'key' } = options;
  checkChoice('sortStyle', sortStyle, ['compound', 'interleaved']);
  checkChoice('distStyle', distStyle, ['auto', 'even', 'key', 'all']);
  if ((distStyle === 'key') !== (distKey !== undefined)) {
    throw invalidArgument(
      'the distribution style "key" needs a distribution key, and no other style takes one',
    );
  }
  const most = MOST_SORT_COLUMNS[sortStyle];
  if (sortKey.length > most || (options.sortStyle && sortKey.length === 0)) {
    throw invalidArgument(
      `a sort key that is ${sortStyle} has 1 to ${most} columns, got ${sortKey.length}`,
    );
  }
  const list = (names: readonly string[]): string =>
    names.map((name) => quoteName(name.toLowerCase(), 'redshift')).join(', ');
  return [
    ...(distStyle ? [`DISTSTYLE ${distStyle.toUpperCase()}`] : []),
    ...(distKey ? [`DISTKEY (${list([distKey])})`] : []),
    ...(sortKey.length > 0 ? [`${sortStyle.toUpperCase()} SORTKEY (${list(sortKey)})`] : []),
  ];
}
