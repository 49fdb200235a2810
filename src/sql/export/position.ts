import { toHex } from '../../binary/bytes.js';
import { jsonEquals } from '../../json/value.js';
import { sha256 } from '../../support/digests.js';
import { invalidArgument, show, type AvroError } from '../../support/errors.js';
import { isArray, isPlainObject } from '../../support/objects.js';
import type { Column, TextRow } from '../column.js';

/** How far an incremental export has come. It is plain JSON: keep it, and pass it back as it is. */
export interface Position {
  /** The cursor column, then the columns that tell tied rows apart. */
  readonly columns: readonly string[];
  /** The cursor's last value. Every row below it is done. */
  readonly value: string;
  /** If given, the rows at `value` are done up to this key. */
  readonly key?: readonly string[];
  /** Further rows at `value` that are done, by their key or else their digest. */
  readonly seen: readonly string[];
  /** The cursor runs downwards, so that it is the rows above `value` that are done. */
  readonly descending?: true;
}

/** The rows after a position, up to a value of the cursor but without it. Either end may be open. */
export interface Range {
  readonly after?: Position | undefined;
  readonly until?: string | undefined;
}

/** The columns of an incremental export, by their place in a row. */
export interface CursorColumns {
  readonly cursor: PlacedColumn;
  /** What else makes a row unique, which is nothing if the cursor is unique. Undefined if nothing does. */
  readonly key: readonly PlacedColumn[] | undefined;
  /** What tells rows apart without a key. */
  readonly content: readonly PlacedColumn[];
  readonly descending: boolean;
  /** The position serves only to resume one export, so new rows need not come after it. */
  readonly onlyResumes: boolean;
}

export interface PlacedColumn extends Column {
  readonly index: number;
}

/** Up to this many tied rows are listed, so that one which joins them later is found whatever its key. */
const MOST_SEEN = 100_000;
const DIGEST_SIZE = 12;
const UUID_VERSION_INDEX = 14;
/** Values of these kinds are equal only if their text is. Not so 'a' and 'A', or 1.0 and 1.00. */
const TIED_BY_TEXT = 'int long decimal date time local-timestamp timestamp uuid bytes'.split(' ');

/** Follows rows that are in cursor order, drops those that are done, and knows where they end. */
export class PositionTracker {
  private readonly identity: readonly PlacedColumn[];
  private readonly columns: string[];
  private readonly listsTies: boolean;
  /** Rows of an earlier run that have not come by yet. Without a key, one may be there several times. */
  private readonly awaited = new Map<string, number>();
  /** The rows of this run at the last value, or undefined where they are not listed. */
  private ties: string[] | undefined;
  private last: TextRow | undefined;
  private value: string | undefined;

  constructor(
    private readonly plan: CursorColumns,
    private readonly start: Position | undefined,
  ) {
    const { cursor, key, content } = plan;
    this.identity = key ?? content;
    this.columns = [cursor, ...this.identity].map(({ name }) => name);
    this.listsTies = TIED_BY_TEXT.includes(cursor.type.kind) && key?.length !== 0;
    if (!key && !this.listsTies) {
      throw needsKey(`several rows may have the same value of ${show(cursor.name)}`);
    }
    if (start === undefined) return;
    this.check(start);
    this.value = start.value;
    this.ties = start.key ? undefined : [];
    for (const row of start.seen) this.awaited.set(row, (this.awaited.get(row) ?? 0) + 1);
  }

  get position(): Position | undefined {
    const { value, last, ties, plan } = this;
    if (!last || value === undefined) return this.start;
    const awaited = [...this.awaited].flatMap(([row, count]) => Array<string>(count).fill(row));
    if (ties) return { ...this.startingAt(value), seen: [...ties, ...awaited] };
    if (!plan.key) {
      throw needsKey(`over ${MOST_SEEN} rows share the last value of ${show(plan.cursor.name)}`);
    }
    return {
      ...this.startingAt(value),
      key: plan.key.map(({ index }) => last[index]!),
      seen: awaited,
    };
  }

  /** The position before the first row that has this value. */
  startingAt(value: string): Position {
    return {
      columns: this.columns,
      value,
      seen: [],
      ...(this.plan.descending && { descending: true }),
    };
  }

  /** The first `most` rows of a batch that are not done. They then count as done. */
  take(rows: readonly TextRow[], most: number): TextRow[] {
    const at = this.plan.cursor.index;
    const fresh: TextRow[] = [];
    let end = 0;
    for (; end < rows.length && fresh.length < most; end++) {
      const row = rows[end];
      this.checkFollows(end > 0 ? rows[end - 1] : this.last, row);
      if (this.awaited.size === 0 || row[at] !== this.value || !this.arrive(row)) fresh.push(row);
    }
    if (end > 0) this.advance(rows, end);
    return fresh;
  }

  /** Refuses a cursor or key by which later runs would pass over rows. */
  private checkFollows(previous: TextRow | undefined, row: TextRow): void {
    const { cursor, key, descending, onlyResumes } = this.plan;
    const value = row[cursor.index];
    if (
      !onlyResumes &&
      !descending &&
      (value === 'infinity' || value === 'NaN') &&
      cursor.type.kind !== 'text'
    ) {
      throw invalidArgument(
        `${show(cursor.name)} holds ${value}, after which no new row would come; leave such rows out with a condition`,
      );
    }
    if (!onlyResumes && cursor.type.kind === 'uuid' && value?.[UUID_VERSION_INDEX] === '4') {
      const problem = `${show(cursor.name)} holds random UUIDs, so new rows would sort among old ones`;
      throw invalidArgument(`${problem}; use a cursor that only grows`);
    }
    if (this.listsTies || previous?.[cursor.index] !== value) return;
    if (!key!.every(({ index }) => previous[index] === row[index])) return;
    const values = [cursor, ...key!].map(({ name, index }) => `${name} = ${show(row[index])}`);
    throw invalidArgument(
      `two rows have ${values.join(', ')}; name unique columns with the key option`,
    );
  }

  private arrive(row: TextRow): boolean {
    const name = this.nameOf(row);
    const count = this.awaited.get(name);
    if (count === 1) this.awaited.delete(name);
    else if (count) this.awaited.set(name, count - 1);
    return count !== undefined;
  }

  private advance(rows: readonly TextRow[], end: number): void {
    const at = this.plan.cursor.index;
    this.last = rows[end - 1];
    if (this.last[at] !== this.value) {
      this.value = this.last[at]!;
      this.awaited.clear();
      this.ties = this.listsTies ? [] : undefined;
    }
    if (!this.ties) return;
    let first = end;
    while (first > 0 && rows[first - 1][at] === this.value) first--;
    for (let i = first; i < end; i++) this.ties.push(this.nameOf(rows[i]));
    if (this.ties.length > MOST_SEEN) this.ties = undefined;
  }

  private nameOf(row: TextRow): string {
    const text = JSON.stringify(this.identity.map(({ index }) => row[index]));
    return this.plan.key
      ? text
      : toHex(sha256(new TextEncoder().encode(text)).subarray(0, DIGEST_SIZE));
  }

  private check(start: Position): void {
    if (!isPosition(start)) {
      throw invalidArgument(`after must be what an earlier export returned, got ${show(start)}`);
    }
    if ((start.descending ?? false) !== this.plan.descending) {
      throw invalidArgument(
        'the earlier export ran the other way; use the same direction, or start afresh',
      );
    }
    if (
      jsonEquals(start.columns, this.columns) &&
      (!start.key || start.key.length === this.plan.key?.length)
    ) {
      return;
    }
    const [then, now] = [start.columns, this.columns].map((names) =>
      [...new Set(names)].map(show).join(', '),
    );
    const reason = `the earlier export told rows apart by ${then}, and this one would by ${now}; use the same cursor, key and columns, or start afresh`;
    throw invalidArgument(reason);
  }
}

export function isPosition(value: unknown): value is Position {
  const isTexts = (list: unknown): boolean =>
    isArray(list) && list.every((item) => typeof item === 'string');
  return (
    isPlainObject(value) &&
    typeof value.value === 'string' &&
    [value.columns, value.key ?? [], value.seen].every(isTexts)
  );
}

function needsKey(problem: string): AvroError {
  return invalidArgument(
    `${problem}, and there is no primary key; name unique columns with the key option`,
  );
}
