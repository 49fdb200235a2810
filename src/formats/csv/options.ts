import { checkChoice, checkInteger } from '../../support/arguments.js';
import { invalidArgument, show } from '../../support/errors.js';
import { zoneOf } from './zone.js';

/** What you can say about a CSV file, where it could otherwise be read in two ways. */
export interface CsvDialect {
  /** One character. Without it, a comma, semicolon, tab or bar is detected. */
  delimiter?: string | undefined;
  /** `false` if the first row is data. The columns are then in the order of the fields. */
  header?: boolean | undefined;
  /** The line that the header is on, counted from 1. Without it, the header is detected. */
  headerLine?: number | undefined;
  /** Cells that mean null besides the empty one, such as `'NA'`. */
  null?: string | readonly string[] | undefined;
  /** Whether those mean null inside quotes too. By default they do, unless the file also has them bare. */
  quotedNulls?: boolean | undefined;
  /** Where a backslash escapes the next character: in `'quoted'` cells (Spark), or in `'all'` (MySQL). */
  escapes?: 'quoted' | 'all' | undefined;
  /** The mark that starts a fraction. The other one may then group digits. */
  decimalMark?: '.' | ',' | undefined;
  /** For dates such as `01/02/2024`. */
  dateOrder?: 'dmy' | 'mdy' | undefined;
  /** For timestamps that have no zone: `'Z'`, an offset such as `'+02:00'`, or a name such as `'Europe/Berlin'`. */
  zone?: string | undefined;
  /** `false` keeps the apostrophe of a quoted cell such as `"'=1+1"`. */
  formulaGuard?: boolean | undefined;
  /** Drops columns that the schema lacks. They are otherwise errors. */
  ignoreUnknown?: boolean | undefined;
}

// prettier-ignore
export const DIALECT_OPTIONS: readonly (keyof CsvDialect)[] = [
  'delimiter', 'header', 'headerLine', 'null', 'quotedNulls', 'escapes', 'decimalMark', 'dateOrder',
  'zone', 'formulaGuard', 'ignoreUnknown',
];

export function isDelimiter(text: unknown): boolean {
  return typeof text === 'string' && /^[^"\r\n\u0080-\uffff]$/.test(text);
}

export function checkDialect(dialect: CsvDialect): void {
  const { delimiter, headerLine, zone } = dialect;
  if (delimiter !== undefined && !isDelimiter(delimiter)) {
    const reason = `delimiter must be one ASCII character other than a quote, got ${show(delimiter)}`;
    throw invalidArgument(reason);
  }
  for (const name of ['header', 'quotedNulls', 'formulaGuard', 'ignoreUnknown'] as const) {
    checkChoice(name, dialect[name], [true, false]);
  }
  checkChoice('escapes', dialect.escapes, ['quoted', 'all']);
  checkChoice('decimalMark', dialect.decimalMark, ['.', ',']);
  checkChoice('dateOrder', dialect.dateOrder, ['dmy', 'mdy']);
  if (headerLine !== undefined) {
    checkInteger('headerLine', headerLine, 1);
    if (dialect.header === false) throw invalidArgument('a file with no header has no headerLine');
  }
  if (!nullSpellings(dialect).every((text) => typeof text === 'string')) {
    throw invalidArgument(`null must be text or an array of texts, got ${show(dialect.null)}`);
  }
  if (zone !== undefined) zoneOf(zone);
}

export function nullSpellings(dialect: CsvDialect): readonly string[] {
  return dialect.null === undefined ? [] : [dialect.null].flat();
}
