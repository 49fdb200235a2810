import type { Schema } from '../schema/model.js';
import { bigDecimal } from './big-decimal.js';
import { date } from './date.js';
import { decimal, decimalAdapter } from './decimal.js';
import { duration } from './duration.js';
import { localTimestamp } from './local-timestamp.js';
import type { BuiltInLogicalType } from './logical-type.js';
import { time } from './time.js';
import { timestamp } from './timestamp.js';
import { uuid } from './uuid.js';

const UNITS = ['millis', 'micros', 'nanos'] as const;

/** The logical types of the specification, by name. */
export const BUILT_IN_LOGICAL_TYPES: ReadonlyMap<string, BuiltInLogicalType> = new Map(
  [
    decimal,
    // Its adapter is added here, since that must know both kinds of decimal.
    { ...bigDecimal, adapter: decimalAdapter },
    uuid,
    date,
    time('millis'),
    time('micros'),
    ...UNITS.map(timestamp),
    ...UNITS.map(localTimestamp),
    duration,
  ].map((type) => [type.name, type]),
);

/** The schema's logical type, unless it has none or one that is unknown or invalid. */
export function builtInLogicalType(schema: Schema): BuiltInLogicalType | undefined {
  if (schema.logicalType === undefined) return undefined;
  const type = BUILT_IN_LOGICAL_TYPES.get(schema.logicalType);
  return type && type.problem(schema) === undefined ? type : undefined;
}
