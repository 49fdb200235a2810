import { checkKind } from './arguments.js';
import { AvroError, invalidArgument, listOf, show } from './errors.js';

/** Bounds on what input may cost. */
export interface Limits {
  /** How deeply the records, arrays and maps of a value may nest. Default 1,000. */
  depth: number;
  /** How many items that take no bytes a datum or file block may hold. Default 1,000,000. */
  emptyItems: number;
  /** The bytes of one file block, compressed or not. Default 256 MiB. */
  blockSize: number;
  /** The length of one record of CSV or JSON text. Default 64 MiB. */
  recordSize: number;
  /** The length of a schema's text. Default 16 MiB. */
  schemaSize: number;
  /** How deeply a schema's types may nest. Default 256. */
  schemaDepth: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = /* @__PURE__ */ Object.freeze({
  depth: 1000,
  emptyItems: 1_000_000,
  blockSize: 256 * 1024 * 1024,
  recordSize: 64 * 1024 * 1024,
  schemaSize: 16 * 1024 * 1024,
  schemaDepth: 256,
});

// Apart from the others, so that a standalone codec carries only these two.
const tooDeep = (limit: number): string => `the value is nested more than ${limit} deep`;
const tooManyEmpty = (limit: number): string => `more than ${limit} items take no bytes`;

const SUBJECTS: Record<keyof Limits, (limit: number) => string> = {
  depth: tooDeep,
  emptyItems: tooManyEmpty,
  blockSize: (limit) => `the block is larger than ${limit} bytes`,
  recordSize: (limit) => `the record is longer than ${limit} characters`,
  schemaSize: (limit) => `the schema is longer than ${limit} characters`,
  schemaDepth: (limit) => `the schema is nested more than ${limit} deep`,
};

/** The defaults, with a user's own limits checked and laid over them. */
export function resolveLimits(given: Partial<Limits> | undefined): Readonly<Limits> {
  if (given === undefined || given === DEFAULT_LIMITS) return DEFAULT_LIMITS;
  checkKind('an object', { limits: given });
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, limit] of Object.entries(given)) {
    if (!Object.hasOwn(limits, name)) {
      const known = listOf(Object.keys(limits));
      throw invalidArgument(`unknown limit ${show(name)}; use ${known}`);
    }
    if (limit === undefined) continue;
    if (typeof limit !== 'number' || !(limit >= 0)) {
      const reason = `limits.${name} must be a number of 0 or more, got ${show(limit)}`;
      throw invalidArgument(reason);
    }
    limits[name as keyof Limits] = limit;
  }
  return limits;
}

/** The error for passing a limit, which names the option that raises it. */
export function limitExceeded(name: keyof Limits, limit: number, offset?: number): AvroError {
  return exceeded(name, SUBJECTS[name](limit), offset);
}

export function emptyItemsExceeded(limit: number, offset: number): AvroError {
  return exceeded('emptyItems', tooManyEmpty(limit), offset);
}

function exceeded(name: keyof Limits, subject: string, offset?: number): AvroError {
  const reason = `${subject}; raise limits.${name} to allow it`;
  return new AvroError('LIMIT_EXCEEDED', reason, { offset });
}

/** Throws unless a record, array or map may start inside `depth` others. */
export function checkDepth(depth: number, maxDepth: number): void {
  if (depth >= maxDepth) throw exceeded('depth', tooDeep(maxDepth));
}
