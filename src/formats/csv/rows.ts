import { countLineEnds } from '../../load/text.js';
import { AvroError, show, withPlace } from '../../support/errors.js';
import { limitExceeded } from '../../support/limits.js';
import { option } from '../option-names.js';
import type { CsvDialect } from './options.js';
import { withoutFormulaGuard } from './print.js';

export interface CsvRow {
  /** Where it starts. */
  readonly line: number;
  /** Null for a cell that is empty and has no quotes. */
  readonly cells: readonly (string | null)[];
  /** The positions of the cells that have quotes. */
  readonly quoted: readonly number[];
}

/** How text is cut into cells. */
export interface RowSyntax extends Pick<CsvDialect, 'escapes' | 'formulaGuard'> {
  readonly delimiter: string;
  /** Spaces follow each delimiter, and are no part of the cell. */
  readonly isSpaced?: boolean;
  /** The most characters in a row. */
  readonly recordSize: number;
}

const [START, BARE, QUOTED, CLOSED, ESCAPED_BARE, ESCAPED_QUOTED] = [0, 1, 2, 3, 4, 5];
const [LF, CR, SPACE, QUOTE, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x22, 0x5c];
const NO_CODE = -1;
/** Empty cells take eight times the memory of their text, so the row's length alone bounds too little. */
const MOST_CELLS = 1_000_000;
const ESCAPED = new Map(Array.from('0bfnrtvZ', (letter, i) => [letter, '\0\b\f\n\r\t\v\x1a'[i]]));

/** DOS programs end a file with this. */
const END_MARK = '\x1a';

export function isBlankRow({ cells, quoted }: CsvRow): boolean {
  return cells.every((cell) => !cell?.trim() || (cell === END_MARK && quoted.length === 0));
}

/**
 * Cuts CSV text into rows, piece by piece. Libraries either do not tell which cells had quotes, which
 * is how null differs from the empty string, or take several times as long.
 */
export class RowParser {
  /** Why the rows stopped. Those before the fault are still given. */
  failure: AvroError | undefined;
  private state = START;
  private line = 1;
  private cells: (string | null)[] = [];
  private quoted: number[] = [];
  private lineEndsInCells = 0;
  /** What earlier pieces held of this cell, and how many characters of this row. */
  private head = '';
  private size = 0;

  constructor(private readonly syntax: RowSyntax) {}

  /** The row that a failure cut short, with null for the cell that it happened in. */
  get unfinishedRow(): CsvRow {
    return { line: this.line, cells: [...this.cells, null], quoted: this.quoted };
  }

  /** The rows that a piece completes. It must not end inside a CRLF. */
  add(text: string): CsvRow[] {
    const { delimiter, escapes, isSpaced, recordSize } = this.syntax;
    const separator = delimiter.charCodeAt(0);
    // MySQL and PostgreSQL put no quotes around cells that they separate by tabs.
    const quote = escapes === 'all' && delimiter === '\t' ? NO_CODE : QUOTE;
    const quotedEscape = escapes ? BACKSLASH : NO_CODE;
    const bareEscape = escapes === 'all' ? BACKSLASH : NO_CODE;
    const rows: CsvRow[] = [];
    let { state } = this;
    let [cellStart, rowStart] = [0, 0];
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (state === QUOTED) {
        if (code === QUOTE) state = CLOSED;
        else if (code === quotedEscape) state = ESCAPED_QUOTED;
      } else if (state >= ESCAPED_BARE) {
        state = state === ESCAPED_BARE ? BARE : QUOTED;
      } else if (code === separator || code === LF || code === CR) {
        this.endCell(text.slice(cellStart, at), state);
        state = START;
        if (this.size + at - rowStart > recordSize) return this.tooLong(rows);
        if (this.cells.length > MOST_CELLS) {
          return this.fail(rows, `the row has more than ${MOST_CELLS} cells`);
        }
        if (code !== separator) {
          rows.push(this.endRow());
          if (code === CR && text[at + 1] === '\n') at++;
          rowStart = at + 1;
        }
        cellStart = at + 1;
      } else if (state === BARE) {
        if (code === bareEscape) state = ESCAPED_BARE;
      } else if (code === quote) {
        state = QUOTED;
      } else if (state === CLOSED) {
        return this.fail(rows, this.textAfterQuote(text.slice(cellStart, at), text.slice(at)));
      } else if (code === SPACE && isSpaced) {
        cellStart++;
      } else {
        state = code === bareEscape ? ESCAPED_BARE : BARE;
      }
    }
    this.state = state;
    this.head += text.slice(cellStart);
    this.size += text.length - rowStart;
    return this.size > recordSize ? this.tooLong(rows) : rows;
  }

  /** The last row, if the text has no line end after it. */
  end(): CsvRow[] {
    if (this.isInQuotes) {
      return this.fail([], `a quote opens a cell and is never closed${this.escapeHint(this.head)}`);
    }
    if (this.size === 0) return [];
    this.endCell('', this.state);
    return [this.endRow()];
  }

  private get isInQuotes(): boolean {
    return this.state === QUOTED || this.state === ESCAPED_QUOTED;
  }

  private endCell(tail: string, state: number): void {
    const { escapes, formulaGuard } = this.syntax;
    const raw = this.head + tail;
    this.head = '';
    if (state !== CLOSED && (escapes !== 'all' || !raw.includes('\\'))) {
      this.cells.push(raw || null);
      return;
    }
    this.lineEndsInCells += countLineEnds(raw);
    if (state !== CLOSED) {
      this.cells.push(raw === '\\N' ? null : this.unescaped(raw, /\\[^]/g));
      return;
    }
    const cell = this.unescaped(raw.slice(1, -1), escapes ? /""|\\[^]/g : /""/g);
    this.quoted.push(this.cells.length);
    this.cells.push(formulaGuard === false ? cell : withoutFormulaGuard(cell));
  }

  private unescaped(text: string, pairs: RegExp): string {
    return text.replace(pairs, (pair) => {
      if (this.syntax.escapes === 'all') return ESCAPED.get(pair[1]) ?? pair[1];
      // Spark escapes only a quote and a backslash.
      return pair[1] === '"' || pair[1] === '\\' ? pair[1] : pair;
    });
  }

  private endRow(): CsvRow {
    const row = { line: this.line, cells: this.cells, quoted: this.quoted };
    this.line += 1 + this.lineEndsInCells;
    this.cells = [];
    this.quoted = [];
    this.size = this.lineEndsInCells = 0;
    return row;
  }

  private textAfterQuote(tail: string, after: string): string {
    const raw = this.head + tail;
    const rest = after.split(/[\r\n]/, 1)[0].split(this.syntax.delimiter, 1)[0];
    const advice = this.escapeHint(raw) || '; double a quote that is inside a cell';
    return `text follows the closing quote in ${show(raw + rest)}${advice}`;
  }

  private escapeHint(raw: string): string {
    if (this.syntax.escapes || !raw.includes('\\"')) return '';
    return `; if a backslash escapes a quote, add ${option('escapes', 'quoted')}`;
  }

  private tooLong(rows: CsvRow[]): CsvRow[] {
    const error = limitExceeded('recordSize', this.syntax.recordSize);
    const cause = this.isInQuotes ? ' (a quote opens a cell and is not closed)' : '';
    this.failure = withPlace(`line ${this.line}${cause}`, error) as AvroError;
    return rows;
  }

  private fail(rows: CsvRow[], reason: string): CsvRow[] {
    this.failure = new AvroError('INVALID_CSV', `line ${this.line}: ${reason}`);
    return rows;
  }
}
