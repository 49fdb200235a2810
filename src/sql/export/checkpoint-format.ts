// Version 1 holds one position, as `after`. Version 2 holds the progress of each of several tables, as
// `exports`. A checkpoint is written as version 1 whenever that can say it all.

import { jsonEquals } from '../../json/value.js';
import { show, type AvroError } from '../../support/errors.js';
import { isArray, isPlainObject } from '../../support/objects.js';
import { isPosition, type Position, type Range } from './position.js';

const FORMAT = 'avroclass-sql-checkpoint';
const NEWEST_VERSION = 2;

/** The name of the only table or query of an export. */
export const SOLE = '';

/** How far the export of one table is. */
export interface Progress {
  readonly after?: Position | undefined;
  /** Ranges before that position which jobs have not finished. */
  readonly gaps?: readonly Range[] | undefined;
  /** The number of a split export's next part. */
  readonly nextPart?: number | undefined;
  /** The folder of a split export that is under way, and the first of its parts that it is to keep. */
  readonly unfinished?: { readonly folder: string; readonly firstPart: number } | undefined;
}

export type Progresses = ReadonlyMap<string, Progress>;

export interface Move {
  readonly staged: string;
  readonly output: string;
}

export interface Pending {
  readonly moves: readonly Move[];
  /** Of the first file. */
  readonly size: number;
  readonly progress: Progresses;
}

export function printCheckpoint(
  source: object,
  progress: Progresses,
  pending: Pending | undefined,
): string {
  const isSimple = (all: Progresses): boolean =>
    [...all].every(
      ([name, { gaps, nextPart, unfinished }]) =>
        name === SOLE && !gaps && !nextPart && !unfinished,
    );
  const isPendingSimple =
    !pending ||
    (pending.moves.length === 1 && isSimple(pending.progress) && pending.progress.get(SOLE)?.after);
  const version = isSimple(progress) && isPendingSimple ? 1 : 2;
  const positions = (all: Progresses): object =>
    version === 1 ? { after: all.get(SOLE)?.after } : { exports: Object.fromEntries(all) };
  const [first, ...others] = pending?.moves ?? [];
  const json = {
    format: FORMAT,
    version,
    source,
    ...positions(progress),
    pending: pending && {
      ...first,
      size: pending.size,
      ...(version > 1 && { others }),
      ...positions(pending.progress),
    },
  };
  return `${JSON.stringify(json, null, 2)}\n`;
}

export function parseCheckpoint(
  text: string,
  expected: Record<string, unknown>,
  invalid: (reason: string) => AvroError,
): { progress: Progresses; pending: Pending | undefined } {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // It is refused below.
  }
  if (!isPlainObject(json) || json.format !== FORMAT) {
    throw invalid('it is not a checkpoint; give another path');
  }
  const { version, source } = json;
  if (version !== 1 && version !== NEWEST_VERSION) {
    throw invalid(
      `it has version ${show(version)}, and this avroclass reads up to ${NEWEST_VERSION}; upgrade avroclass`,
    );
  }
  const progress = readProgresses(json, version);
  const pending = readPending(json.pending, version);
  if (!isPlainObject(source) || !progress || (json.pending !== undefined && !pending)) {
    throw invalid(
      'it is damaged; restore it, or delete it to replace the output with a full export',
    );
  }
  const differing = Object.keys({ ...source, ...expected }).find(
    (key) => !jsonEquals(source[key], expected[key]),
  );
  if (differing === undefined) return { progress, pending };
  const [theirs, ours] = [source, expected].map(
    (each) => JSON.stringify(each[differing]) ?? 'none',
  );
  throw invalid(
    `it belongs to another export, whose ${differing} is ${theirs}, not ${ours}; give each export its own checkpoint`,
  );
}

function readProgresses(
  { after, exports }: Record<string, unknown>,
  version: number,
): Progresses | undefined {
  const all = version === 1 ? { [SOLE]: { after } } : exports;
  return isPlainObject(all) && Object.values(all).every(isProgress)
    ? new Map(Object.entries(all as Record<string, Progress>))
    : undefined;
}

function readPending(json: unknown, version: number): Pending | undefined {
  if (!isPlainObject(json)) return undefined;
  const { staged, output, size, others = [] } = json;
  const moves: unknown[] = [{ staged, output }, others].flat();
  const progress = readProgresses(json, version);
  const isWhole = progress && (version > 1 || json.after !== undefined) && moves.every(isMove);
  return isWhole ? { moves, size: size as number, progress } : undefined;
}

function isMove(json: unknown): json is Move {
  return isPlainObject(json) && typeof json.staged === 'string' && typeof json.output === 'string';
}

function isProgress(json: unknown): boolean {
  const startsWell = (each: unknown): each is Record<string, unknown> =>
    isPlainObject(each) && (each.after === undefined || isPosition(each.after));
  if (!startsWell(json)) return false;
  const { gaps = [], nextPart = 1, unfinished = { folder: '', firstPart: 1 } } = json;
  return (
    isArray(gaps) &&
    gaps.every((gap) => startsWell(gap) && typeof gap.until === 'string') &&
    isPlainObject(unfinished) &&
    typeof unfinished.folder === 'string' &&
    [nextPart, unfinished.firstPart].every(Number.isSafeInteger)
  );
}
