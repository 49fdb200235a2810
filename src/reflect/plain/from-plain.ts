import { BinaryDecoder } from '../../binary/decoder.js';
import {
  type Binding,
  type ConvertedBinding,
  type FieldBinding,
  type RecordBinding,
  type UnionBinding,
} from '../../datum/binding.js';
import { rememberBranch } from '../../datum/branches.js';
import { blankCreator } from '../../datum/create-record.js';
import { interpretPlan } from '../../datum/interpret/reader.js';
import { absentBytes } from '../../datum/json/from-json.js';
import { fromBase64 } from '../../datum/json/scalars.js';
import type { Read } from '../../datum/plan.js';
import { resolve } from '../../datum/resolve.js';
import { DEFAULT_SETTINGS } from '../../datum/settings.js';
import type { Property } from '../../datum/shape.js';
import { inside, keyPart } from '../../datum/trail.js';
import { UnionTable } from '../../datum/union-table.js';
import { checkValue } from '../../datum/validate.js';
import { expectation, getField, mapKeys, mapValue, setField } from '../../datum/values.js';
import { AvroError, listOf, mismatch } from '../../errors.js';
import { isDate, parseDateTime } from '../../logical/calendar.js';
import { memo } from '../../memo.js';
import { isArray, isPlainObject, narrowInteger, setOwn } from '../../schema/json.js';
import { branchName } from '../../schema/names.js';
import { withoutNull } from '../../schema/unions.js';
import { creationOf, isGetterOnly } from '../creation.js';
import { withBranchNames } from './discriminators.js';
import { BRANCH_KEY, plainClassOf, type PlainClass, type PlainMember } from './members.js';
import { originalKey, shieldKey } from './shielded-keys.js';
import { applyFromPlain, isSettable, type TransformerOptions } from './transformer.js';

const SPECIAL_NUMBERS: readonly unknown[] = ['NaN', 'Infinity', '-Infinity', '-0'];
/** Look-alike records nested in each other double the trials at every level. */
const MOST_NESTED_TRIALS = 10_000;

interface BranchValue {
  readonly index: number;
  readonly value: unknown;
}

/** Turns shielded JSON into values. What a user's transform has already converted is only checked. */
export class PlainReader {
  private trialDepth = 0;
  private nestedTrials = 0;

  constructor(private readonly options: TransformerOptions) {}

  read(binding: Binding, json: unknown): unknown {
    if (typeof json === 'object' && json !== null && !isArray(json) && !isPlainObject(json)) {
      return checked(binding, json);
    }
    switch (binding.kind) {
      case 'converted':
        return this.converted(binding, json);
      case 'enum':
        return checked(
          binding,
          binding.indexes.has(json)
            ? json
            : (binding.values[binding.schema.symbols.indexOf(json as string)] ?? json),
        );
      case 'union':
        return this.branch(binding, json).value;
      case 'array':
        if (!isArray(json)) throw mismatch('an array', json);
        return json.map((item, index) =>
          inside(`[${index}]`, () => this.read(binding.items, item)),
        );
      case 'map': {
        const entry = (key: string): [string, unknown] =>
          inside(keyPart(originalKey(key)), () => [
            originalKey(key),
            this.read(binding.values, mapValue(json as object, key)),
          ]);
        const entries = mapKeys(json).map(entry);
        return binding.asMap ? new Map(entries) : Object.fromEntries(entries);
      }
      case 'record':
        if (!isPlainObject(json)) throw mismatch(`an object for ${expectation(binding)}`, json);
        return binding.class
          ? this.instance(plainClassOf(binding), json)
          : this.plainRecord(binding, json);
      default:
        return scalar(binding, json);
    }
  }

  /** The branch that `$type` names, else the first that holds the value, and of records the closest. */
  branch(union: UnionBinding, json: unknown): BranchValue {
    const table = UnionTable.of(union);
    const take = (index: number, content: unknown): BranchValue => {
      const branch = union.branches[index];
      const value = this.read(branch, content);
      const isPlainRecord = branch.kind === 'record' && !branch.class;
      return {
        index,
        value: isPlainRecord ? rememberBranch(value as object, branchName(branch.schema)) : value,
      };
    };
    if (json === null && table.nullIndex >= 0) return take(table.nullIndex, null);
    if (table.soleIndex >= 0) return take(table.soleIndex, json);
    if (isPlainObject(json) && typeof json[BRANCH_KEY] === 'string') {
      const { [BRANCH_KEY]: name, ...rest } = json;
      const index = table.named(name);
      return take(index, union.branches[index].kind === 'record' ? rest : rest.value);
    }

    const candidates = isPlainObject(json) ? this.closest(union, json) : [...union.branches.keys()];
    const outcomes: (BranchValue | Error)[] = [];
    for (const index of candidates) {
      const outcome = this.trial(() => take(index, json));
      if (!(outcome instanceof Error) && !isPlainObject(json)) return outcome;
      outcomes.push(outcome);
    }
    const fits = outcomes.filter((outcome): outcome is BranchValue => !(outcome instanceof Error));
    const rivals = fits
      .map(({ index }) => union.branches[index])
      .filter(({ kind }) => kind === 'record');
    if (rivals.length > 1) {
      const names = listOf(rivals.map(({ schema }) => branchName(schema)));
      throw new AvroError(
        'AMBIGUOUS_UNION',
        `the object could be ${names}; name one in its "${BRANCH_KEY}" key`,
      );
    }
    if (fits.length > 0) return fits[0];
    const nearest = isArray(json)
      ? union.branches.findIndex(({ schema }) => schema.type === 'array')
      : isPlainObject(json)
        ? 0
        : -1;
    throw (
      (outcomes[nearest] as Error | undefined) ??
      mismatch(listOf(union.branches.map(expectation)), json)
    );
  }

  /** The branches for an object that leave the fewest of its keys over, and then lack the fewest. */
  closest({ branches }: UnionBinding, json: Record<string, unknown>): number[] {
    const distances = branches.map((branch) => {
      if (branch.kind !== 'record') {
        return ['map', 'record'].includes(branch.schema.type) ||
          branch.schema.logicalType === 'duration'
          ? 0
          : Infinity;
      }
      const plain = branch.class && plainClassOf(branch);
      const values = plain ? this.trial(() => applyFromPlain(plain, json, this.options)) : json;
      if (values instanceof Error) return Number.MAX_VALUE;
      const properties = (plain?.members ?? branch.fields).map(({ property }) => property);
      const present = properties.filter((property) => values[property] !== undefined).length;
      return (Object.keys(json).length - present) * 2 ** 20 + (properties.length - present);
    });
    const least = Math.min(...distances);
    return least === Infinity
      ? []
      : [...branches.keys()].filter((index) => distances[index] === least);
  }

  private trial<T>(attempt: () => T): T | Error {
    this.nestedTrials = this.trialDepth === 0 ? 0 : this.nestedTrials + 1;
    const isExhausted = (): boolean => this.nestedTrials > MOST_NESTED_TRIALS;
    this.trialDepth++;
    try {
      if (!isExhausted()) return attempt();
    } catch (error) {
      if (!isExhausted()) return error as Error;
    } finally {
      this.trialDepth--;
    }
    throw new AvroError(
      'AMBIGUOUS_UNION',
      `too many nested unions look alike; name their branches in "${BRANCH_KEY}" keys`,
    );
  }

  private converted({ conversion, logical, raw }: ConvertedBinding, json: unknown): unknown {
    if (!logical) return conversion.fromRaw(this.read(raw, json));
    const value = conversion.fromRaw(logical.fromPlainJson?.(json) ?? conversion.toRaw(json));
    // Text comes back as it was written, not in its standard form.
    return typeof value === 'string' ? json : value;
  }

  private plainRecord({ fields }: RecordBinding, json: Record<string, unknown>): object {
    const record = {};
    for (const field of fields) {
      const given = json[shieldKey(field.property)];
      const value = inside(`.${field.property}`, () =>
        given === undefined ? absentValue(field) : this.read(field.binding, given),
      );
      setOwn(record, field.property, value);
    }
    return record;
  }

  private instance(plain: PlainClass, json: Record<string, unknown>): object {
    const { type, members } = plain;
    const values = applyFromPlain(plain, json, this.options);
    const creation = creationOf(type);
    const instance = creation.by === 'fromValues' ? {} : blankCreator({ type, creation })();
    const targetOf = (member: PlainMember): Property =>
      creation.by === 'fromValues' ? { property: member.property } : member;
    // First, so that a key such as `_balance` cannot overwrite what the setter of `balance` stored.
    const hasOtherKeys = assignOtherKeys(instance, values, plain);
    for (const member of members.filter(({ computed }) => !computed)) {
      const transformed = withBranchNames(type, member, values[member.property]);
      const given = preciseText(member, transformed, json[member.property]) ?? transformed;
      const target = targetOf(member);
      inside(`.${member.property}`, () => {
        if (given !== undefined) return setField(instance, target, this.member(member, given));
        const initial = getField(instance, target);
        if (initial === undefined) {
          this.fillIn(plain, member, (value) => setField(instance, target, value));
        } else if (hasOtherKeys && 'field' in member) {
          checkValue(member.field.binding, initial);
        }
      });
    }
    return creation.by === 'fromValues' ? creation.create(instance) : instance;
  }

  private member(member: PlainMember, json: unknown): unknown {
    if ('field' in member) {
      return member.field.optional && json === null
        ? undefined
        : this.read(member.field.binding, json);
    }
    if (isPlainObject(json)) return this.instance(member.inner, json);
    if (json instanceof member.inner.type) return json;
    throw mismatch(`an object for ${member.inner.type.name}`, json);
  }

  /** A missing field is an error only if it has no default and the user's decorators expect it. */
  private fillIn(plain: PlainClass, member: PlainMember, set: (value: unknown) => void): void {
    let value: unknown;
    try {
      value = 'field' in member ? absentValue(member.field) : this.instance(member.inner, {});
    } catch (error) {
      if (isSettable(plain, member.property, this.options)) throw error;
      return;
    }
    set(value);
  }
}

/** The text that a user's `@Type(() => Date)` made a Date of, where the field keeps finer digits. */
function preciseText(member: PlainMember, date: unknown, text: unknown): string | undefined {
  if (!isDate(date) || typeof text !== 'string' || !('field' in member)) return undefined;
  const { logicalType = '' } = withoutNull(member.field.binding.schema);
  const moment = /^timestamp-(?:micros|nanos)$/.test(logicalType) && parseDateTime(text, true);
  return moment && moment.millis === date.getTime() ? text : undefined;
}

/** As class-transformer does, but never over a method or a getter. Says whether there were any. */
function assignOtherKeys(
  instance: object,
  values: Record<string, unknown>,
  { type, members }: PlainClass,
): boolean {
  const isFree = (key: string): boolean =>
    key === originalKey(key) &&
    members.every(({ property }) => property !== key) &&
    typeof instance[key as never] !== 'function' &&
    !isGetterOnly(type, key);
  const keys = Object.keys(values).filter((key) => values[key] !== undefined && isFree(key));
  for (const key of keys) setOwn(instance, key, values[key]);
  return keys.length > 0;
}

const defaultReaders = new WeakMap<FieldBinding, Read>();

/** The field's default, else null. */
function absentValue(binding: FieldBinding): unknown {
  const bytes = absentBytes(binding.field);
  const read = memo(defaultReaders, binding, () => {
    const plan = resolve(binding.field.type, binding.binding, DEFAULT_SETTINGS);
    return interpretPlan(plan, DEFAULT_SETTINGS);
  });
  const value = read(new BinaryDecoder(bytes), 0);
  return binding.optional ? (value ?? undefined) : value;
}

function scalar(binding: Binding, json: unknown): unknown {
  switch (binding.schema.type) {
    case 'bytes':
    case 'fixed':
      return checked(binding, fromBase64(json));
    case 'float':
    case 'double':
      return checked(binding, SPECIAL_NUMBERS.includes(json) ? Number(json) : json);
    case 'long': {
      const long = BigInt(
        checked(
          binding,
          typeof json === 'string' && /^-?\d{1,30}$/.test(json) ? BigInt(json) : json,
        ) as bigint,
      );
      const longs = binding.kind === 'primitive' ? binding.longs : undefined;
      const value =
        longs === 'bigint' || (!longs && typeof json !== 'number') ? long : narrowInteger(long);
      if (longs === 'number' && typeof value === 'bigint') {
        throw mismatch('a long that a number holds', json);
      }
      return value;
    }
    default:
      return checked(binding, json);
  }
}

function checked(binding: Binding, value: unknown): unknown {
  checkValue(binding, value);
  return value;
}
