import { handled, untilAborted } from '../../support/abort.js';
import { invalidArgument, show } from '../../support/errors.js';
import { isIterable } from '../../support/objects.js';
import { AttachedIterable, isAsyncIterable } from '../io/attach.js';

export type Records<T> = Iterable<T> | AsyncIterable<T>;

/** Gives `add` each record in turn. It returns a promise when it has no room for the next. */
export async function forEachRecord<T>(
  records: Records<T>,
  add: (record: T) => Promise<void> | undefined,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (!isIterable(records) && !isAsyncIterable(records)) {
    throw invalidArgument(`expected an array or another iterable of records, got ${show(records)}`);
  }
  const source = Symbol.asyncIterator in records ? AttachedIterable.of(records) : undefined;
  const drain = async (): Promise<void> => {
    // Awaiting every record would halve the speed.
    let wait: Promise<void> | undefined;
    if (source) {
      for await (const record of source) if ((wait = add(record))) await wait;
    } else {
      for (const record of records as Iterable<T>) if ((wait = add(record))) await wait;
    }
  };
  let isDraining = true;
  const draining = drain().finally(() => (isDraining = false));
  try {
    await untilAborted(source?.unlessFailed(draining) ?? draining, signal);
  } finally {
    // The loop is still waiting for a record, which may never come.
    if (isDraining && source) void handled(source.close());
  }
}
