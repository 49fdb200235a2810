import { createSchema, NO_PROPS } from './create.js';
import type { FieldSchema, Schema, UnionSchema } from './model.js';

/** A union's branches, or else the schema alone. */
export function branchesOf(schema: Schema): readonly Schema[] {
  return schema.type === 'union' ? schema.branches : [schema];
}

export function nonNullBranches(schema: Schema): Schema[] {
  return branchesOf(schema).filter(({ type }) => type !== 'null');
}

/** The one branch of a union that is not null, or else the schema itself. */
export function withoutNull(schema: Schema): Schema {
  const others = nonNullBranches(schema);
  return others.length === 1 ? others[0] : schema;
}

export function isNullable(schema: Schema): boolean {
  return branchesOf(schema).some(({ type }) => type === 'null');
}

/** Whether there is something to write for a field that a value lacks: its default, or else null. */
export function mayBeAbsent(field: FieldSchema): boolean {
  return field.default !== undefined || isNullable(field.type);
}

/** The union of these schemas, which are not checked. */
export function createUnion(branches: readonly Schema[]): UnionSchema {
  return createSchema<UnionSchema>({ type: 'union', branches }, NO_PROPS);
}
