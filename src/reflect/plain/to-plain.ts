import { instanceToPlain } from 'class-transformer';
import { isBytes } from '../../binary/bytes.js';
import { decodeLatin1 } from '../../binary/text.js';
import {
  type Binding,
  type ConvertedBinding,
  type FieldBinding,
  type UnionBinding,
} from '../../datum/binding.js';
import { DEFAULT_SETTINGS } from '../../datum/settings.js';
import { inside, keyPart } from '../../datum/trail.js';
import { UnionTable } from '../../datum/union-table.js';
import { checkValue, deepCheck } from '../../datum/validate.js';
import { checkRecord, getField, mapKeys, mapValue } from '../../datum/values.js';
import { mismatch } from '../../errors.js';
import { checkDepth } from '../../limits.js';
import { isDate } from '../../logical/calendar.js';
import { isArray, isPlainObject, narrowInteger } from '../../schema/json.js';
import { branchName } from '../../schema/names.js';
import { mayBeAbsent } from '../../schema/unions.js';
import { withDiscriminators } from './discriminators.js';
import { PlainReader } from './from-plain.js';
import { BRANCH_KEY, plainClassOf, type PlainClass } from './members.js';
import { shield } from './shielded-keys.js';
import { applyToPlain, type TransformerOptions, type Untouched } from './transformer.js';

const isValid = deepCheck(DEFAULT_SETTINGS);

/** Turns values into objects that JSON holds exactly. */
export class PlainWriter {
  constructor(private readonly options: TransformerOptions) {}

  write(binding: Binding, value: unknown, depth: number): unknown {
    checkDepth(depth - 1, DEFAULT_SETTINGS.limits.depth);
    switch (binding.kind) {
      case 'converted':
        return this.converted(binding, value, depth);
      case 'union':
        return this.union(binding, value, depth);
      case 'array':
        if (!isArray(value)) throw mismatch('an array', value);
        return Array.from(value, (item, index) =>
          inside(`[${index}]`, () => this.write(binding.items, item, depth + 1)),
        );
      case 'map':
        return objectOf(mapKeys(value), keyPart, (key) =>
          this.write(binding.values, mapValue(value as object, key), depth + 1),
        );
      case 'record': {
        checkRecord(binding, value);
        if (binding.class) return this.instance(plainClassOf(binding), value, depth);
        const fields = new Map(binding.fields.map((field) => [field.property, field]));
        return objectOf([...fields.keys()], fieldPart, (key) =>
          this.field(fields.get(key)!, getField(value, fields.get(key)!), depth),
        );
      }
      default:
        checkValue(binding, value);
        return jsonSafe(
          typeof value === 'bigint' && binding.kind === 'primitive' && binding.longs === 'number'
            ? narrowInteger(value)
            : value,
        );
    }
  }

  private converted(
    { conversion, logical, raw }: ConvertedBinding,
    value: unknown,
    depth: number,
  ): unknown {
    const stored = conversion.toRaw(value);
    if (!logical) return this.write(raw, stored, depth);
    return typeof value === 'string'
      ? value
      : (logical.toPlainJson?.(stored) ?? conversion.fromRaw(stored));
  }

  /** A union is bare, unless reading it back would not find the same branch. */
  private union(union: UnionBinding, chosen: unknown, depth: number): unknown {
    const table = UnionTable.of(union);
    const index = table.choose(chosen, isValid);
    const branch = union.branches[index];
    const value = table.unwrap(chosen);
    const json = this.write(branch, value, depth);
    if (value === null || table.soleIndex >= 0) return json;
    try {
      const found = new PlainReader(this.options).branch(union, shield(json));
      const namesBranch = isPlainObject(json) && BRANCH_KEY in json;
      if (!namesBranch && (found.index === index || Object.is(found.value, value))) return json;
    } catch {
      // It is ambiguous, or the user's decorators leave out something that reading needs.
    }
    const content = branch.kind === 'record' && isPlainObject(json) ? json : { value: json };
    return { [BRANCH_KEY]: branchName(branch.schema), ...content };
  }

  private instance(plain: PlainClass, instance: object, depth: number): object {
    const values = applyToPlain(plain, instance, this.options);
    return objectOf(Object.keys(values), fieldPart, (key) => {
      const value = values[key];
      if (typeof value !== 'function' || !('member' in value)) return jsonSafe(value);
      const { member, isTransformed } = value as Untouched;
      const content = (value as Untouched)();
      if (isTransformed) {
        return jsonSafe(content, (object) => instanceToPlain(object, this.options));
      }
      if ('field' in member) {
        const json = this.field(member.field, content, depth);
        return withDiscriminators(plain.type, member, json, content);
      }
      if (typeof content !== 'object' || content === null) {
        throw mismatch(member.inner.type.name, content);
      }
      return this.instance(member.inner, content, depth + 1);
    });
  }

  private field(
    { field, binding, optional }: FieldBinding,
    value: unknown,
    depth: number,
  ): unknown {
    if (value === undefined && mayBeAbsent(field)) return optional ? null : undefined;
    return this.write(binding, value, depth + 1);
  }
}

function fieldPart(key: string): string {
  return `.${key}`;
}

function objectOf(
  keys: readonly string[],
  partOf: (key: string) => string,
  valueOf: (key: string) => unknown,
): object {
  const entries = keys.map((key) => [key, inside(partOf(key), () => valueOf(key))]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as object;
}

/** For scalars, and for what no schema describes. `flatten` makes a plain object of an instance. */
function jsonSafe(value: unknown, flatten = (object: object): object => object): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') {
    return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
  }
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'function' ? undefined : value;
  }
  if (isBytes(value)) return btoa(decodeLatin1(value));
  if (isDate(value)) return value.toJSON();
  const object = isArray(value) || isPlainObject(value) ? value : flatten(value);
  if (isArray(object)) return object.map((item) => jsonSafe(item, flatten));
  return objectOf(Object.keys(object), fieldPart, (key) => jsonSafe(object[key as never], flatten));
}
