import { Parser, type CsvError, type Options } from 'csv-parse';
import { AvroError, show } from '../../errors.js';
import { quoteCell, withoutFormulaGuard } from '../../file/csv.js';
import { lookAhead } from '../../load/look-ahead.js';
import { countLineEnds } from '../../load/text.js';

export interface CsvRow {
  /** Where it starts. */
  readonly line: number;
  /** Null for a cell that is empty and has no quotes. */
  readonly cells: readonly (string | null)[];
  /** How many of the cells have quotes. */
  readonly quotedCells: number;
}

export interface CsvTable {
  readonly delimiter: string;
  /** Undefined if no row was taken for one. */
  readonly header: CsvRow | undefined;
  /** The rows above the header that are not blank, such as a title. */
  readonly titles: readonly CsvRow[];
  /** The rows below it, blank ones included, in batches. */
  readonly rows: AsyncIterable<CsvRow[]>;
}

export interface CsvReadOptions {
  /** Otherwise the one that a `sep=` line names, or that splits the header best. */
  delimiter?: string | undefined;
  /** `false` if the first row is data. */
  header?: boolean | undefined;
  /** `false` keeps the apostrophe of a quoted cell such as `"'=1+1"`. */
  formulaGuard?: boolean | undefined;
  /** Whether a cell could name a column. Without it, the shape of the rows shows the header. */
  isColumnName?: ((cell: string) => boolean) | undefined;
}

interface Dialect {
  readonly delimiter: string;
  /** A space follows each delimiter, and is no part of the cell. */
  readonly isSpaced: boolean;
}

/** Where the table starts under one delimiter, and how likely that delimiter is. */
interface Layout {
  readonly first: CsvRow | undefined;
  readonly titles: CsvRow[];
  readonly score: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_LENGTH = 64 * 1024;
/** The header is looked for in the first 30 lines. */
const SAMPLE = /^(?:[^\r\n]*(?:\r\n?|\n|$)){0,30}/;

/** Finds the delimiter and header of CSV text, and streams its rows. */
export async function readCsv(
  text: AsyncIterable<string>,
  options: CsvReadOptions = {},
): Promise<CsvTable> {
  const { head, all } = await lookAhead(text, SAMPLE_LENGTH);
  const [sample] = SAMPLE.exec(head.join(''))!;
  // Excel's own way of naming the delimiter.
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(sample)?.[1];
  const given = options.delimiter ?? declared;
  const layouts = await Promise.all(
    (given ? [given] : DELIMITERS).map(async (delimiter) => {
      const parser = new RowParser({ delimiter, isSpaced: false }, options);
      const rows = [...(await parser.add(sample)), ...(await parser.add(undefined))];
      return { delimiter, ...findHeader(rows.slice(declared ? 1 : 0), options) };
    }),
  );
  const { delimiter, first, titles } = layouts.reduce((a, b) => (b.score > a.score ? b : a));
  const later = first?.cells.slice(1) ?? [];
  const isSpaced = later.length > 0 && later.every((cell) => /^ +\S/.test(cell ?? ''));
  const hasHeader = options.header !== false;
  const firstLine = first ? first.line + Number(hasHeader) : 1;

  async function* rows(): AsyncGenerator<CsvRow[], void> {
    const parser = new RowParser({ delimiter, isSpaced: isSpaced && hasHeader }, options);
    const data = async (piece?: string): Promise<CsvRow[]> =>
      (await parser.add(piece)).filter(({ line }) => line >= firstLine);
    for await (const piece of all) {
      yield await data(piece);
      if (parser.failure) throw parser.failure;
    }
    yield await data();
    if (parser.failure) throw parser.failure;
  }
  return { delimiter, header: hasHeader ? first : undefined, titles, rows: rows() };
}

export function isBlankRow({ cells }: CsvRow): boolean {
  return cells.every((cell) => !cell?.trim());
}

/** The first row with two column names, or else with one. Its score is how many it has. */
function findHeader(rows: CsvRow[], { header, isColumnName }: CsvReadOptions): Layout {
  if (header === false) {
    const score = rows.find((row) => !isBlankRow(row))?.cells.length ?? 0;
    return { first: rows[0], titles: [], score };
  }
  if (!isColumnName) return findHeaderByShape(rows);
  const scores = rows.map(
    ({ cells }) => cells.filter((cell) => cell?.trim() && isColumnName(cell)).length,
  );
  const enough = Math.max(1, Math.min(2, Math.max(...scores)));
  const index = scores.findIndex((score) => score >= enough);
  const titles = rows.slice(0, Math.max(0, index)).filter((row) => !isBlankRow(row));
  return { first: rows[index], titles, score: scores[index] ?? 0 };
}

/** The first row that is no title. Its score is how many rows are as wide, and then its width. */
function findHeaderByShape(all: CsvRow[]): Layout {
  const rows = all.filter((row) => !isBlankRow(row));
  const filled = ({ cells }: CsvRow): number => cells.filter((cell) => cell?.trim()).length;
  const isTitle = (row: CsvRow, index: number): boolean => {
    if (filled(row) === 1 && row.cells[0]) return true;
    // A title may hold the delimiter, but then stands apart from a wider table.
    const standsApart = rows[index + 1]?.line > row.line + 1 || row.cells[0]?.startsWith('#');
    return Boolean(standsApart) && rows.slice(index + 1).some((one) => isWider(one, row));
  };
  const isWider = (one: CsvRow, other: CsvRow): boolean => one.cells.length > other.cells.length;
  const index = rows.findIndex((row, position) => !isTitle(row, position));
  const width = rows[index]?.cells.length;
  const alike = rows.slice(index).filter(({ cells }) => cells.length === width).length;
  // In a single column, a stray delimiter must not turn the rows above it into titles.
  const isTable = index === 0 || (index > 0 && alike > Math.max(1, (rows.length - index) / 2));
  if (!isTable) return { first: rows[0], titles: [], score: 0 };
  return { first: rows[index], titles: rows.slice(0, index), score: alike + 1 - 1 / width };
}

/** Gathers csv-parse's rows in batches. Read as a stream, it would drop those before a fault. */
class RowParser {
  failure: AvroError | undefined;
  private readonly parser: Parser;
  private readonly rows: CsvRow[] = [];
  private line = 1;

  constructor(
    private readonly dialect: Dialect,
    private readonly options: CsvReadOptions,
  ) {
    const settings: Options = {
      delimiter: dialect.delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      ltrim: dialect.isSpaced,
      relax_column_count: true,
      relax_quotes: true,
      // The raw text tells which cells had quotes, far faster than a `cast` function would.
      raw: true,
      on_record: (parsed) => {
        const { record, raw } = parsed as unknown as { record: string[]; raw: string };
        if (!this.failure) this.addRow(record, raw);
        return null;
      },
    };
    this.parser = new Parser(settings);
    this.parser.on('error', () => undefined);
  }

  /** The rows that this piece completes. Undefined ends the text. */
  async add(piece: string | undefined): Promise<CsvRow[]> {
    const error = await new Promise<Error | null | void>((resolve) => {
      if (piece === undefined) this.parser.end(resolve);
      else this.parser.write(piece, resolve);
    });
    if (error) {
      const isOpen = (error as CsvError).code === 'CSV_QUOTE_NOT_CLOSED';
      this.fail(isOpen ? 'a quote opens a cell and is never closed' : error.message);
    }
    return this.rows.splice(0);
  }

  private addRow(record: string[], raw: string): void {
    let [position, lineEnds, quotedCells] = [0, 0, 0];
    const cells: (string | null)[] = [];
    for (const cell of record) {
      if (this.dialect.isSpaced) position += this.spacesAt(raw, position);
      if (raw[position] !== '"') {
        cells.push(cell || null);
        position += cell.length + 1;
        continue;
      }
      const quoted = quoteCell(cell);
      if (!raw.startsWith(quoted, position)) {
        return this.fail(
          `text follows the closing quote in ${show(cell)}; double a quote that is inside a cell`,
        );
      }
      cells.push(this.options.formulaGuard === false ? cell : withoutFormulaGuard(cell));
      position += quoted.length + 1;
      lineEnds += countLineEnds(cell);
      quotedCells++;
    }
    this.rows.push({ line: this.line, cells, quotedCells });
    this.line += 1 + lineEnds;
  }

  private spacesAt(raw: string, start: number): number {
    let end = start;
    while (raw[end] === ' ') end++;
    return end - start;
  }

  private fail(reason: string): void {
    this.failure ??= new AvroError('INVALID_CSV', `line ${this.line}: ${reason}`);
  }
}
