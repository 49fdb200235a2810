import type { JsonObject } from '../../json/value.js';
import { builtInLogicalType } from '../../logical/built-in.js';
import type { PrimitiveSchema, RecordSchema, Schema } from '../../schema/model.js';
import type { Scope } from '../scope.js';
import { call, literal, unlessEmpty, type Expression } from '../syntax/expression.js';
import { quote } from '../syntax/text.js';
import { unionType, type TypeSyntax } from '../syntax/types.js';
import { valueType } from '../value-types.js';

/** What a decorator is given for a type. */
export function builderOf(schema: Schema, scope: Scope): Expression {
  const build = (method: string, inner: readonly Schema[]): Expression =>
    call(
      `${scope.use('t')}.${method}`,
      inner.map((type) => builderOf(type, scope)),
      { props: unlessEmpty(schema.props) },
    );
  switch (schema.type) {
    case 'record':
      return scope.isDeclared(schema) ? scope.nameOf(schema) : `() => ${scope.nameOf(schema)}`;
    case 'enum':
    case 'fixed':
      return scope.builderOf(schema);
    case 'array':
      return build('array', [schema.items]);
    case 'map':
      return build('map', [schema.values]);
    case 'union': {
      const { branches } = schema;
      return branches.length === 2 && isPlainNull(branches[0])
        ? build('nullable', [branches[1]])
        : build('union', branches);
    }
    default:
      return primitiveBuilder(schema, scope);
  }
}

function primitiveBuilder(schema: PrimitiveSchema, scope: Scope): Expression {
  if (builtInLogicalType(schema)) return logicalCall(`${scope.use('t')}.logical`, schema, scope);
  const name = quote(
    schema.type === 'long' && scope.representation.longs === 'bigint' ? 'bigint' : schema.type,
  );
  const props = unlessEmpty(schema.props);
  return props ? call(`${scope.use('t')}.annotate`, [name, props]) : name;
}

/** `t.logical` or `@LogicalType` for a valid logical type of the specification. */
export function logicalCall(
  callee: string,
  schema: Schema,
  scope: Scope,
  underlying?: Expression,
): Expression {
  const { logicalType, ...attributes } = schema.props;
  const { precision, scale, ...others } = attributes;
  const isDecimal = logicalType === 'decimal';
  const props: JsonObject = isDecimal ? others : attributes;
  return call(callee, [literal(logicalType)], {
    precision: isDecimal ? literal(precision) : undefined,
    scale: isDecimal ? unlessEmpty(scale) : undefined,
    as: scope.temporalClassOf(schema) && quote('temporal'),
    type: underlying,
    props: unlessEmpty(props),
  });
}

/** Whether this is the null that `nullable` would add. */
export function isPlainNull(schema: Schema): boolean {
  return schema.type === 'null' && Object.keys(schema.props).length === 0;
}

/**
 * The type of a property. With `emitDecoratorMetadata`, a compiler evaluates a class that is named
 * at the top of it, which throws if the class is declared further down. An alias hides such a class.
 */
export function propertyType(schema: Schema, owner: RecordSchema, scope: Scope): TypeSyntax {
  if (schema.type === 'union') {
    return unionType(schema.branches.map((branch) => propertyType(branch, owner, scope)));
  }
  if (schema.type !== 'record' || schema.fullName === owner.fullName || scope.isDeclared(schema)) {
    return valueType(schema, scope);
  }
  scope.usesForward = true;
  return `Forward<${scope.nameOf(schema)}>`;
}
