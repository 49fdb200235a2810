// What the page and its worker say to each other. Only short, finished text reaches the page, so
// the size of a file or of a value never costs the main thread anything.

/** Text of a bounded length. */
export interface Excerpt {
  text: string;
  isCut: boolean;
}

export interface Cell extends Excerpt {
  /** How to style it. `blank` is null or the empty string, which must not look like other text. */
  kind: 'text' | 'number' | 'blank' | 'other';
}

/** A record, or a run of records that cannot be read. Records are counted from 0. */
export type Row =
  { index: number; cells: Cell[] } | { index: number; count: number; error: string };

/** A window on the file: some records, and some of their columns. */
export interface Page {
  first: number;
  count: number;
  firstColumn: number;
  columnCount: number;
  columns: { name: string; type: string }[];
  rows: Row[];
}

export interface Summary {
  typeName: string;
  codec: string;
  metadata: { key: string; value: Cell }[];
  metadataCount: number;
}

export interface Progress {
  records: number;
  blocks: number;
  bytes: number;
  isDone: boolean;
  damage: string[];
}

/** A document to show the start of, and to save whole. */
export interface Source extends Excerpt {
  whole: Blob;
}

export type SourceName = 'schema' | 'classes';

/** A file that the command serves, which is fetched piece by piece. */
export interface ServedFile {
  name: string;
  size: number;
  url: string;
}

export type Request =
  | { kind: 'open'; file: File | ServedFile }
  | { kind: 'page'; record: number; firstColumn: number }
  | { kind: 'record'; index: number }
  | { kind: 'source'; name: SourceName };

export type Reply =
  | { kind: 'opened'; summary: Summary }
  | { kind: 'progress'; progress: Progress }
  | { kind: 'page'; page: Page }
  | { kind: 'record'; index: number; record: Excerpt }
  | { kind: 'source'; name: SourceName; source: Source }
  | { kind: 'failed'; request: Request; error: string };

export const PAGE_ROWS = 50;
export const PAGE_COLUMNS = 40;
