export interface CsvRow {
  /** Where it starts. */
  readonly line: number;
  /** Null for a cell that is empty and has no quotes. */
  readonly cells: readonly (string | null)[];
  /** How many of the cells have quotes. */
  readonly quotedCells: number;
}

/** DOS programs end a file with this. */
const END_MARK = '\x1a';

export function isBlankRow({ cells }: CsvRow): boolean {
  return cells.every((cell) => !cell?.trim() || cell === END_MARK);
}
