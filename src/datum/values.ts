// How values are read, set and recognised under a binding.

import { isBytes } from '../binary/bytes.js';
import { listOf, mismatch, show } from '../errors.js';
import { isDate } from '../logical/calendar.js';
import { isPlainObject } from '../schema/json.js';
import type { PrimitiveName } from '../schema/model.js';
import { branchName } from '../schema/names.js';
import type { Binding, EnumBinding, RecordBinding } from './binding.js';
import { isChosenBranch } from './branches.js';
import type { Property } from './shape.js';

export function getField(record: object, { access, property }: Property): unknown {
  return access ? access.get(record) : (record as Record<string, unknown>)[property];
}

export function setField(record: object, { access, property }: Property, value: unknown): void {
  if (access) access.set(record, value);
  else (record as Record<string, unknown>)[property] = value;
}

/** What a binding takes, for messages. */
export function expectation(binding: Binding): string {
  if (binding.kind === 'converted') return binding.conversion.expected;
  if (binding.kind === 'record') return binding.class?.type.name ?? binding.schema.name;
  return branchName(binding.schema);
}

/** Objects whose content is not in their properties, and would be lost if written as a record. */
const OPAQUE_TAGS = new Set(
  ['Array', 'Map', 'Set', 'Promise', 'RegExp', 'ArrayBuffer', 'String', 'Number', 'Boolean'].map(
    (name) => `[object ${name}]`,
  ),
);

export function isRecordLike(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || isChosenBranch(value)) return false;
  if (isPlainObject(value)) return true;
  const tag = Object.prototype.toString.call(value);
  return !OPAQUE_TAGS.has(tag) && !isDate(value) && !ArrayBuffer.isView(value);
}

/** Throws unless the value can be written as this record. */
export function checkRecord(binding: RecordBinding, value: unknown): asserts value is object {
  if (!isRecordLike(value)) throw mismatch(expectation(binding), value);
  const objection = binding.class?.objection(value);
  if (objection) throw mismatch(expectation(binding), value, objection);
}

/** Whether this is a Map, even one from another realm, as `structuredClone` gives under Jest. */
export function isMap(value: unknown): value is Map<string, unknown> {
  return tagOf(value) === 'Map';
}

export function isSet(value: unknown): value is Set<unknown> {
  return tagOf(value) === 'Set';
}

function tagOf(value: unknown): unknown {
  return (value as Map<never, never> | null | undefined)?.[Symbol.toStringTag];
}

/** The keys of a value for a map, which may be a plain object or a Map. */
export function mapKeys(value: unknown): string[] {
  if (isPlainObject(value)) return Object.keys(value);
  if (isMap(value)) return [...value.keys()];
  throw mismatch('a map (a plain object or a Map)', value);
}

export function mapValue(map: object, key: string): unknown {
  return isMap(map) ? map.get(key) : (map as Record<string, unknown>)[key];
}

/** Whether the value is of the kind that the binding takes. It may still be invalid. */
export function acceptsKind(binding: Binding, value: unknown): boolean {
  switch (binding.kind) {
    case 'converted':
      return binding.conversion.accepts(value);
    case 'enum':
      return typeof value === typeof binding.values[0] || binding.indexes.has(value);
    case 'fixed':
      return isBytes(value);
    case 'array':
      return Array.isArray(value);
    case 'map':
      return isPlainObject(value) || isMap(value);
    case 'record':
      return isRecordLike(value) && !binding.class?.objection(value);
    case 'union':
      return binding.branches.some((branch) => acceptsKind(branch, value));
    case 'primitive':
      return acceptsPrimitive(binding.schema.type, value);
  }
}

function acceptsPrimitive(type: PrimitiveName, value: unknown): boolean {
  if (type === 'null') return value === null;
  if (type === 'bytes') return isBytes(value);
  if (type === 'boolean' || type === 'string') return typeof value === type;
  return typeof value === 'number' || (type === 'long' && typeof value === 'bigint');
}

export function enumIndex(binding: EnumBinding, value: unknown): number {
  const index = binding.indexes.get(value);
  if (index !== undefined) return index;
  throw mismatch(`${expectation(binding)} (${listOf(binding.values.map(show))})`, value);
}
