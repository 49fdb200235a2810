import { classDeclaration } from '../../reflect/declare/metadata.js';
import type { AnyClass } from '../../support/objects.js';

/** Whether this is a class with `@Record` or `@Union` on it. */
export function isDeclaredRecord(type: unknown): boolean {
  if (typeof type !== 'function') return false;
  const { record, union } = classDeclaration(type as AnyClass);
  return record !== undefined || union !== undefined;
}
