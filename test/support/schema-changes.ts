import { Avro } from 'avroclass';
import fc from 'fast-check';
import { schemas } from './arbitraries.js';

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'];

/** The schema with a few random changes, harmless and harmful. */
function change(json, roll): any {
  const sometimes = (odds) => roll(odds) === 0;
  const again = (inner) => change(inner, roll);
  if (Array.isArray(json)) {
    const branches = json.map(again).flat();
    if (sometimes(8)) return [...branches, PRIMITIVES[roll(8)]];
    return sometimes(8) && branches.length > 1 ? branches.slice(0, -1) : branches;
  }
  if (typeof json === 'string') {
    if (sometimes(12)) return PRIMITIVES[roll(8)];
    return sometimes(12) ? ['null', json] : json;
  }
  switch (json.type) {
    case 'array':
      return { ...json, items: again(json.items) };
    case 'map':
      return { ...json, values: again(json.values) };
    case 'fixed':
      return sometimes(6) ? { ...json, size: json.size + 1 } : json;
    case 'enum':
      return sometimes(3) ? { ...json, symbols: ['Z', ...json.symbols.slice(roll(2))] } : json;
  }
  const fields = json.fields
    .filter(() => !sometimes(10))
    .map(({ name, type }) => ({
      type: again(type),
      ...(sometimes(12) ? { name: `${name}x`, aliases: sometimes(3) ? [] : [name] } : { name }),
    }));
  if (sometimes(4)) {
    fields.push({ name: 'added', type: 'int', ...(sometimes(3) ? {} : { default: 1 }) });
  }
  const renamed = sometimes(15)
    ? { name: `${json.name}x`, aliases: sometimes(2) ? [] : [json.name] }
    : {};
  return { ...json, ...renamed, fields };
}

function isValid(json) {
  try {
    return Boolean(Avro.parse(json));
  } catch {
    return false;
  }
}

/** Pairs of a schema and a changed one, as writer and reader in either order. */
export const schemaChanges = fc
  .tuple(schemas, fc.infiniteStream(fc.noBias(fc.nat())), fc.boolean())
  .map(([json, rolls, forward]) => {
    const changed = change(json, (sides) => rolls.next().value % sides);
    return forward ? { writer: changed, reader: json } : { writer: json, reader: changed };
  })
  .filter(
    ({ writer, reader }) =>
      isValid(writer) && isValid(reader) && JSON.stringify(writer) !== JSON.stringify(reader),
  );
