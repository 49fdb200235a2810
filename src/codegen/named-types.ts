import { differenceBetween } from '../load/difference.js';
import { isNamed, type NamedSchema, type Schema } from '../schema/model.js';
import { AvroError, show } from '../support/errors.js';

/**
 * Each named type in the schemas, once, after the types that it uses unless they lead back to it.
 * The order depends only on the types, not on how they were listed.
 */
export function namedTypesInOrder(schemas: readonly Schema[]): NamedSchema[] {
  const types = typesByName(schemas);
  const ordered: NamedSchema[] = [];
  const entered = new Set<string>();
  // A chain of references may be longer than the call stack is deep.
  const stack = [...types.keys()]
    .sort()
    .reverse()
    .map((name) => ({ name, isFinished: false }));
  for (let next; (next = stack.pop());) {
    const { name, isFinished } = next;
    if (isFinished) ordered.push(types.get(name)!);
    if (entered.has(name)) continue;
    entered.add(name);
    stack.push({ name, isFinished: true });
    for (const { fullName } of typesUsedBy(types.get(name)!).reverse()) {
      stack.push({ name: fullName, isFinished: false });
    }
  }
  return ordered;
}

/** The named types that a record's own fields mention. */
export function typesUsedBy(schema: NamedSchema): NamedSchema[] {
  return schema.type === 'record' ? schema.fields.flatMap(({ type }) => namedTypesAt(type)) : [];
}

export function namedTypesAt(schema: Schema): NamedSchema[] {
  if (isNamed(schema)) return [schema];
  if (schema.type === 'array') return namedTypesAt(schema.items);
  if (schema.type === 'map') return namedTypesAt(schema.values);
  return schema.type === 'union' ? schema.branches.flatMap(namedTypesAt) : [];
}

function typesByName(schemas: readonly Schema[]): Map<string, NamedSchema> {
  const types = new Map<string, NamedSchema>();
  const reached = new Set<NamedSchema>();
  // Depth first, so that of definitions which differ in a doc, that of the earliest schema is kept.
  const stack = schemas.flatMap(namedTypesAt).reverse();
  for (let schema; (schema = stack.pop());) {
    if (reached.has(schema)) continue;
    reached.add(schema);
    const earlier = types.get(schema.fullName);
    if (earlier) checkSame(earlier, schema);
    else types.set(schema.fullName, schema);
    for (const used of typesUsedBy(schema)) stack.push(used);
  }
  return types;
}

function checkSame(earlier: NamedSchema, later: NamedSchema): void {
  const difference = differenceBetween(earlier, later);
  if (difference === undefined) return;
  const advice = 'make them the same, or generate each into a module of its own';
  const reason = `two definitions of ${show(later.fullName)} differ in ${difference}; ${advice}`;
  throw new AvroError('INVALID_SCHEMA', reason);
}
