import { builtInLogicalType } from '../logical/built-in.js';
import type { Schema } from '../schema/model.js';
import type { Scope } from './scope.js';
import { unionType, type TypeSyntax } from './syntax/types.js';

/** The TypeScript type of a schema's values, or with `isInput` of what may be written as it. */
export function valueType(schema: Schema, scope: Scope, isInput = false): TypeSyntax {
  switch (schema.type) {
    case 'record':
      return (isInput && scope.inputNames.get(schema.fullName)) || scope.nameOf(schema);
    case 'enum':
      return scope.nameOf(schema);
    case 'array':
      return { kind: 'array', inner: valueType(schema.items, scope, isInput) };
    case 'map':
      return { kind: 'map', inner: valueType(schema.values, scope, isInput) };
    case 'union':
      return unionType(schema.branches.map((branch) => valueType(branch, scope, isInput)));
    default: {
      const type = scalarType(schema, scope);
      const wider = isInput && widerInput(schema, scope);
      if (wider) return wider;
      if (type === 'either') return unionType(['number', 'bigint']);
      return type === 'Duration' || type === 'PreciseDate' ? scope.useType(type) : type;
    }
  }
}

/** What may be written as a primitive type, if that is more than its values. */
export function widerInput(schema: Schema, scope: Scope): TypeSyntax | undefined {
  const type = scalarType(schema, scope);
  if (type === 'PreciseDate') return 'Date';
  const isDay = type === 'Date' && schema.logicalType === 'date';
  return isDay ? unionType(['Date', 'string']) : undefined;
}

/** The TypeScript type of a primitive or fixed type's values. */
export function scalarType(schema: Schema, scope: Scope): string {
  const logical = builtInLogicalType(schema);
  const temporal = scope.temporalClassOf(schema);
  if (temporal) return temporal;
  if (logical?.name === 'date' || logical?.name === 'timestamp-millis') return 'Date';
  if (logical?.family === 'timestamp') return 'PreciseDate';
  if (logical) return logical.name === 'duration' ? 'Duration' : 'string';
  switch (schema.type) {
    case 'long':
      return scope.representation.longs;
    case 'int':
    case 'float':
    case 'double':
      return 'number';
    case 'bytes':
    case 'fixed':
      return 'Uint8Array';
    default:
      return schema.type;
  }
}
