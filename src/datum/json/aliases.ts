import { memo } from '../../memo.js';
import { setOwn } from '../../schema/json.js';
import type { RecordSchema } from '../../schema/model.js';

const namesByAlias = new WeakMap<RecordSchema, Map<string, string>>();

/** The object with each key that is a field's alias renamed, unless it has that field already. */
export function withoutAliases(schema: RecordSchema, json: Record<string, unknown>): object {
  const names = memo(namesByAlias, schema, () => aliasedNames(schema));
  if (names.size === 0) return json;
  const renamed = {};
  for (const key of Object.keys(json)) {
    const name = names.get(key) ?? key;
    const isTaken = Object.hasOwn(json, name) || Object.hasOwn(renamed, name);
    setOwn(renamed, isTaken ? key : name, json[key]);
  }
  return renamed;
}

function aliasedNames({ fields }: RecordSchema): Map<string, string> {
  const names = new Map(fields.flatMap(({ name, aliases }) => aliases.map((one) => [one, name])));
  for (const { name } of fields) names.delete(name);
  return names;
}
