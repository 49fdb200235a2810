import type { Schema } from '../schema/model.js';
import { BUILT_IN_LOGICAL_TYPES, builtInLogicalType } from './built-in.js';

/** What must happen to raw values when the writer's and the reader's logical types differ. */
export type LogicalChange =
  | { readonly kind: 'none' }
  | { readonly kind: 'refused' }
  | { readonly kind: 'converted'; readonly adapt: ((raw: unknown) => unknown) | undefined };

/**
 * A logical type may be added or dropped, and one is converted within its family. Anything else
 * would give the bytes a new meaning. `isCustom` tells the user's own types from unknown ones.
 */
export function logicalChange(
  writer: Schema,
  reader: Schema,
  isCustom: (name: string) => boolean,
): LogicalChange {
  const [from, to] = [builtInLogicalType(writer), builtInLogicalType(reader)];
  if (from && to && from.family === to.family) {
    return { kind: 'converted', adapt: to.adapter?.(writer, reader) };
  }

  const known = (name: string | undefined): boolean =>
    name !== undefined && (BUILT_IN_LOGICAL_TYPES.has(name) || isCustom(name));
  const readerHasMeaning =
    to !== undefined || (reader.logicalType !== undefined && isCustom(reader.logicalType));
  const sameCustom = !to && writer.logicalType === reader.logicalType;
  if (readerHasMeaning && known(writer.logicalType) && !sameCustom) return { kind: 'refused' };
  // Promotion between text and bytes would turn a number's bytes into characters.
  if ((from ?? to)?.family === 'decimal' && writer.type !== reader.type) return { kind: 'refused' };
  return { kind: 'none' };
}
