import { AvroError, listOf } from '../errors.js';
import { branchName } from '../schema/names.js';
import { mayBeAbsent } from '../schema/unions.js';
import { type Binding, type ConvertedBinding, type RecordBinding } from './binding.js';
import { getField } from './values.js';

/** Whether a value, with everything in it, can be written as a binding. */
export type DeepCheck = (binding: Binding, value: unknown) => boolean;

// What it costs for a value to come back differently, from the least to the most.
const EXACT = 0;
const FILLED_IN = 1;
const CHANGED = 2 ** 20;
const REFUSED = 2 ** 21;
/** Each key that a record has no field for. An error is better than another branch that drops it. */
const DROPPED = 2 ** 36;

/**
 * Of several branches that take the value's kind, the position of the first that holds it most
 * exactly. If none holds it, the nearest, whose own error then says what is wrong.
 */
export function bestFit(branches: readonly Binding[], value: unknown, isValid: DeepCheck): number {
  const costs = branches.map((branch) => costOf(branch, value, isValid));
  const ranked = [...branches.keys()].sort((a, b) => costs[a] - costs[b]);
  const unavoidable = costs[ranked[0]] - (costs[ranked[0]] % DROPPED);
  const viable = ranked.filter((position) => costs[position] - unavoidable < REFUSED);
  if (viable.length < 2 || typeof value !== 'object') return ranked[0];

  const best = viable.find((position) => isValid(branches[position], value)) ?? ranked[0];
  if (branches[best].kind !== 'record') return best;
  const equals = viable
    .filter((position) => costs[position] === costs[best])
    .map((position) => branches[position])
    .filter((branch) => branch.kind === 'record' && isValid(branch, value));
  if (equals.length < 2) return best;
  const names = equals.map(({ schema }) => branchName(schema));
  const reason = `the object could be ${listOf(names)}; say which with Avro.branch(${JSON.stringify(names[0])}, value)`;
  throw new AvroError('AMBIGUOUS_UNION', reason);
}

/** Looks no deeper than a record's keys. */
function costOf(branch: Binding, value: unknown, isValid: DeepCheck): number {
  switch (branch.kind) {
    case 'record':
      return recordCost(branch, value as object);
    case 'converted':
      return isValid(branch, value) ? conversionCost(branch, value) : REFUSED;
    case 'enum':
      return branch.indexes.has(value) ? EXACT : REFUSED;
    case 'fixed':
      return (value as Uint8Array).length === branch.schema.size ? EXACT : REFUSED;
    default: {
      if (typeof value !== 'number') return EXACT;
      const cost = numberCost(branch.schema.type, value);
      const comesBackAsBigint =
        branch.kind === 'primitive' && branch.schema.type === 'long' && branch.longs === 'bigint';
      return comesBackAsBigint ? Math.max(cost, FILLED_IN) : cost;
    }
  }
}

/** What it costs to write a number as an int, long, float or double. */
export function numberCost(type: string, value: number): number {
  if (type === 'double') return EXACT;
  if (type === 'float') return Object.is(Math.fround(value), value) ? EXACT : CHANGED;
  if (type === 'int' ? (value | 0) !== value : !Number.isSafeInteger(value)) return REFUSED;
  return Object.is(value, -0) ? CHANGED : EXACT;
}

function conversionCost({ conversion }: ConvertedBinding, value: unknown): number {
  const returned = conversion.fromRaw(conversion.toRaw(value));
  const same = typeof value === 'object' ? typeof returned === 'object' : returned === value;
  return same ? EXACT : CHANGED;
}

function recordCost({ fields }: RecordBinding, value: object): number {
  const others = new Set(Object.keys(value).filter((key) => value[key as never] !== undefined));
  let cost = EXACT;
  for (const field of fields) {
    others.delete(field.property);
    if (getField(value, field) === undefined) {
      cost += mayBeAbsent(field.field) ? FILLED_IN : REFUSED;
    }
  }
  return cost + others.size * DROPPED;
}
