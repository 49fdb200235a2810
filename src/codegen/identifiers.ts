import type { NamedSchema, RecordSchema } from '../schema/model.js';
import { UniqueNames } from '../schema/unique-names.js';
import { identifierParts, isIdentifier } from './syntax/text.js';

/**
 * What the module imports, and the globals that it or a compiler's helpers use or that nobody would
 * want hidden. Keywords need no place here, since every type's name starts with a capital.
 */
const RESERVED = new Set(
  `Avro Duration Field Forward LogicalType PreciseDate Record Union
  Array BigInt Boolean Buffer Date Error Function Infinity JSON Map Math NaN Number Object Promise
  Proxy ReferenceError Reflect RegExp Set String Symbol TypeError Uint8Array WeakMap WeakSet`.split(
    /\s+/,
  ),
);

/** Every object has these already, so no field can be held in one. */
const INHERITED = new Set(
  `constructor hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf
  __proto__ __defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__`.split(/\s+/),
);

/** The names at the top of a module, before any type has one. */
export function moduleNames(): UniqueNames {
  return new UniqueNames('', RESERVED);
}

/** An identifier for each full name. Types that would share one are all told apart by namespace. */
export function nameTypes(types: readonly NamedSchema[], taken: UniqueNames): Map<string, string> {
  const names = new Map<string, string>();
  let unnamed = types.toSorted((a, b) => (a.fullName < b.fullName ? -1 : 1));
  for (let depth = 0; unnamed.length > 0; depth++) {
    const wishes = unnamed.map((type) => withNamespace(type, depth));
    const counts = new Map<string, number>();
    for (const wish of wishes) counts.set(wish, (counts.get(wish) ?? 0) + 1);
    unnamed = unnamed.filter((type, index) => {
      const wish = wishes[index];
      const isContested = counts.get(wish)! > 1 || taken.has(wish);
      if (isContested && depth < namespaceParts(type).length) return true;
      names.set(type.fullName, taken.take(RESERVED.has(wish) ? `Avro${wish}` : wish));
      return false;
    });
  }
  return names;
}

/** The property for each field. It has the field's own name wherever a class allows that. */
export function propertyNames({ fields }: RecordSchema): string[] {
  const isUsable = (name: string): boolean => isIdentifier(name) && !INHERITED.has(name);
  const taken = new Set(fields.map(({ name }) => name));
  return fields.map(({ name }) => {
    if (isUsable(name)) return name;
    const [first = 'field', ...rest] = identifierParts(name);
    let property = first + rest.map(capitalise).join('');
    if (!isIdentifier(property)) property = `_${property}`;
    while (taken.has(property) || !isUsable(property)) property += '_';
    taken.add(property);
    return property;
  });
}

function namespaceParts({ namespace }: NamedSchema): string[] {
  return namespace?.split('.') ?? [];
}

/** The type's name after the last `depth` parts of its namespace. */
function withNamespace(type: NamedSchema, depth: number): string {
  const parts = depth === 0 ? [] : namespaceParts(type).slice(-depth);
  const name = [...parts, type.name].map(pascalCase).join('');
  return /^\p{L}/u.test(name) ? name : `Avro${name}`;
}

function pascalCase(name: string): string {
  if (/^[A-Z]\w*$/.test(name)) return name;
  return identifierParts(name.replace(/[_$]/g, ' ')).map(capitalise).join('');
}

function capitalise(word: string): string {
  const capital = word[0].toUpperCase();
  return (isIdentifier(capital) ? capital : word[0]) + word.slice(1);
}
