import { isPrimitiveName, isValidName } from '../schema/names.js';
import { UniqueNames } from '../schema/unique-names.js';

/** The nearest name that Avro allows: `2nd prénom` becomes `_2nd_prenom`. */
export function validName(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').replace(/\W/gu, '_');
  return isValidName(plain) ? plain : `_${plain}`;
}

/** A type, unlike a field, may not be named like a primitive. */
export function validTypeName(name: string): string {
  const valid = validName(name);
  return isPrimitiveName(valid) ? `${valid}_` : valid;
}

/** Valid and distinct names. Those that are valid already stay, wherever they stand. */
export function validNames(names: readonly string[], makeValid = validName): string[] {
  const unclaimed = new Set(names.filter((name) => makeValid(name) === name));
  const unique = new UniqueNames('_', unclaimed);
  return names.map((name) => (unclaimed.delete(name) ? name : unique.take(makeValid(name))));
}
