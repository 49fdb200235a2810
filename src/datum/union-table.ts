import { AvroError, listOf, mismatch, show } from '../errors.js';
import { memo } from '../memo.js';
import { isPlainObject } from '../schema/json.js';
import { branchName, shortName } from '../schema/names.js';
import { mayBeAbsent } from '../schema/unions.js';
import { bestFit, type DeepCheck } from './best-fit.js';
import { type Binding, type UnionBinding } from './binding.js';
import { branchOf, CHOSEN, isChosenBranch } from './branches.js';
import { acceptsKind, expectation, isRecordLike } from './values.js';

const tables = new WeakMap<UnionBinding, UnionTable>();

/** One sample of each primitive kind that only primitives, enums and conversions can take. */
const SAMPLES = ['', 0, false, 0n];

/** Finds the branch of a union that a value is written to. */
export class UnionTable {
  /** -1 if there is no null branch. */
  readonly nullIndex: number;
  /** The branch that takes every value but null, or -1 if there is a choice to make. */
  readonly soleIndex: number;
  /** The name of a sole record that needs no field, and so would take `{ name: record }` for itself. */
  readonly laxRecord: string | undefined;
  private readonly byName = new Map<string, number>();
  private readonly byClass = new Map<unknown, number>();
  /** The record branches that have each property. */
  private readonly byProperty = new Map<string, Set<number>>();
  /** The branches other than records that may take a plain object. */
  private readonly otherObjects: number[];
  private readonly byTypeof = new Map<string, number>();

  static of(union: UnionBinding): UnionTable {
    return memo(tables, union, () => new UnionTable(union));
  }

  private constructor(private readonly union: UnionBinding) {
    const { branches, wrapped } = union;
    this.nullIndex = branches.findIndex(({ schema }) => schema.type === 'null');
    const others = this.indexesWhere(({ schema }) => schema.type !== 'null');
    this.soleIndex = others.length === 1 && !wrapped ? others[0] : -1;
    const sole = branches[this.soleIndex]?.schema;
    const isLax = sole?.type === 'record' && sole.fields.every(mayBeAbsent);
    this.laxRecord = isLax ? sole.fullName : undefined;
    branches.forEach((branch, index) => {
      this.byName.set(branchName(branch.schema), index);
      if (branch.kind !== 'record') return;
      if (branch.class) this.byClass.set(branch.class.type, index);
      for (const { property } of branch.fields) {
        memo(this.byProperty, property, () => new Set()).add(index);
      }
    });
    this.otherObjects = this.indexesWhere(({ kind }) => kind === 'map' || kind === 'converted');
    for (const sample of SAMPLES) {
      const takers = this.indexesWhere(
        (branch) =>
          branch.kind === 'converted' || branch.kind === 'enum' || acceptsKind(branch, sample),
      );
      const [only] = takers;
      if (takers.length === 1 && branches[only].kind === 'primitive') {
        this.byTypeof.set(typeof sample, only);
      }
    }
  }

  /** The index of the value's branch. `isValid` settles between branches that take the same kind. */
  choose(value: unknown, isValid: DeepCheck): number {
    if (value === null && this.nullIndex >= 0) return this.nullIndex;
    if (isChosenBranch(value)) return this.named(value[CHOSEN]);
    if (this.union.wrapped) return this.named(wrapperKey(value));
    const declared =
      typeof value === 'object' && value ? this.declared(value) : this.byTypeof.get(typeof value);
    if (declared !== undefined) return declared;
    this.checkIsBare(value);

    const candidates =
      this.withEveryKey(value) ?? this.indexesWhere((branch) => acceptsKind(branch, value));
    if (candidates.length === 0) throw this.noBranch(value);
    if (candidates.length === 1) return candidates[0];
    return candidates[
      bestFit(
        candidates.map((index) => this.union.branches[index]),
        value,
        isValid,
      )
    ];
  }

  /** The value without anything that named its branch. */
  unwrap(value: unknown): unknown {
    if (isChosenBranch(value)) return value.value;
    return this.union.wrapped && value !== null ? Object.values(value as object)[0] : value;
  }

  /** The branch of an instance's class, or the one that a decoded object remembers. */
  private declared(value: object): number | undefined {
    if (this.byClass.size > 0) {
      for (
        let type: unknown = value.constructor;
        typeof type === 'function';
        type = Object.getPrototypeOf(type)
      ) {
        const index = this.byClass.get(type);
        if (index !== undefined) return index;
      }
    }
    return this.byName.get(branchOf(value)!);
  }

  /** A record ignores keys that it lacks, so one could take a wrapped value and drop all of it. */
  private checkIsBare(value: unknown): void {
    const key = soleKey(value);
    if (key === undefined || !this.byName.has(key) || this.byProperty.has(key)) return;
    if ((value as Record<string, unknown>)[key] === undefined) return;
    if (this.otherObjects.some((index) => acceptsKind(this.union.branches[index], value))) return;
    const advice = `pass unions: 'wrapped', or write Avro.branch(${show(key)}, value)`;
    throw new AvroError(
      'INVALID_VALUE',
      `the value is wrapped in the name of its branch; ${advice}`,
    );
  }

  /** For a plain object that some record has every key of, the only branches that can be its best fit. */
  private withEveryKey(value: unknown): number[] | undefined {
    if (!isPlainObject(value)) return undefined;
    const holders: Set<number>[] = [];
    for (const key of Object.keys(value)) {
      if (value[key] === undefined) continue;
      if (!this.byProperty.has(key)) return undefined;
      holders.push(this.byProperty.get(key)!);
    }
    if (holders.length === 0) return undefined;
    const fewest = holders.reduce((least, next) => (next.size < least.size ? next : least));
    const records = [...fewest].filter((index) => holders.every((indexes) => indexes.has(index)));
    if (records.length === 0) return undefined;
    const others = this.otherObjects.filter((index) =>
      acceptsKind(this.union.branches[index], value),
    );
    return others.length === 0 ? records : [...records, ...others].sort((a, b) => a - b);
  }

  /** A named type may be called by its short name if no other branch has it. */
  named(name: string): number {
    const index = this.byName.get(name);
    if (index !== undefined) return index;
    const alike = this.indexesWhere(({ schema }) => shortName(branchName(schema)) === name);
    if (alike.length === 1) return alike[0];
    const names = listOf([...this.byName.keys()]);
    throw new AvroError('INVALID_VALUE', `the union has no branch ${show(name)}; use ${names}`);
  }

  private indexesWhere(test: (branch: Binding) => boolean): number[] {
    const indexes: number[] = [];
    this.union.branches.forEach((branch, index) => test(branch) && indexes.push(index));
    return indexes;
  }

  private noBranch(value: unknown): AvroError {
    const unlisted = this.byClass.size > 0 && isRecordLike(value);
    const advice = unlisted ? 'list its class in the union' : undefined;
    return mismatch(listOf(this.union.branches.map(expectation)), value, advice);
  }
}

function wrapperKey(value: unknown): string {
  const key = soleKey(value);
  if (key === undefined) throw mismatch('a wrapped union: { branchName: value }', value);
  return key;
}

/** Instances count too, since avsc's wrappers are of its own classes. */
function soleKey(value: unknown): string | undefined {
  const keys = isRecordLike(value) ? Object.keys(value) : [];
  return keys.length === 1 ? keys[0] : undefined;
}
