// The small queries that an export asks before it reads rows, or to explain a failure.

import { AvroError, show } from '../../support/errors.js';
import type { Column, TextRow } from '../column.js';
import { allRows, type Session } from '../session.js';
import type { Filter, Select } from './select.js';

/** No comparison finds a null, so its row would be skipped for ever. */
export async function checkNoNulls(
  session: Session,
  select: Select,
  columns: readonly Column[],
  table: string,
): Promise<void> {
  for (const { name } of columns.filter(({ nullable }) => nullable)) {
    const nulls = await allRows(
      session,
      select.of('1', () => [`${select.quote(name)} IS NULL`], [], 1),
    );
    if (nulls.length === 0) continue;
    const reason = `column ${show(name)} of ${table} has nulls, which a cursor or key cannot follow; to leave those rows out, use where: { ${JSON.stringify(name)}: { ne: null } }`;
    throw new AvroError('INVALID_VALUE', reason);
  }
}

/** The values of a column that part the rows past `start` into up to `count` ranges of about one size. */
export async function boundsOf(
  session: Session,
  select: Select,
  {
    column,
    descending,
    start,
    filter,
  }: { column: Column; descending: boolean; start: string | undefined; filter: Filter },
  count: number,
): Promise<string[]> {
  const past =
    (value: string | undefined): Filter =>
    (conditions) => [
      ...filter(conditions),
      ...(value === undefined ? [] : [conditions.after([column], [value], false, descending)]),
    ];
  const [[total]] = await allRows(session, select.of('count(*)', past(start)));
  const step = Math.floor(Number(total) / count);
  const order = select.orderOf([column], descending);
  const bounds: string[] = [];
  while (step > 0 && bounds.length < count - 1) {
    const limit = `1 OFFSET ${bounds.length === 0 ? step : step - 1}`;
    const [row] = await allRows(
      session,
      select.of(select.quote(column.name), past(bounds.at(-1) ?? start), order, limit),
    );
    if (!row) break;
    bounds.push(row[0]!);
  }
  return bounds;
}

/** If `error` is about text that is not UTF-8: a column that has some, and the key of such a row. */
export async function findBadText(
  session: Session,
  select: Select,
  { columns, key }: { columns: readonly Column[]; key: readonly Column[] },
  error: unknown,
): Promise<{ column: string; key: TextRow } | undefined> {
  const isBad = await session.testOfBadText?.(error);
  if (!isBad) return undefined;
  for (const { name } of columns) {
    // The key itself may be what cannot be sent.
    const shown = key.some((one) => one.name === name)
      ? []
      : key.map((one) => select.quote(one.name));
    const [row] = await allRows(
      session,
      select.of(['1', ...shown].join(', '), () => [isBad(select.quote(name))], [], 1),
    );
    if (row) return { column: name, key: row.slice(1) };
  }
  return undefined;
}
