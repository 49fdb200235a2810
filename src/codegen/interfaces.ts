import type { Json } from '../json/value.js';
import { needsTolerance } from '../schema/cache.js';
import type { EnumSchema, NamedSchema, RecordSchema } from '../schema/model.js';
import type { Scope } from './scope.js';
import { call, literal } from './syntax/expression.js';
import { INDENT, type Printer } from './syntax/printer.js';
import { docComment, isIdentifier, quote } from './syntax/text.js';
import { declaration, unionType } from './syntax/types.js';
import { valueType } from './value-types.js';

// The types of plain values.

/** An interface for a record, and a union of literals for an enum. */
export function declarePlainType(
  schema: RecordSchema | EnumSchema,
  scope: Scope,
  printer: Printer,
): string {
  const name = scope.nameOf(schema);
  const doc = docComment(schema.doc, printer.width);
  if (schema.type === 'enum') {
    const type = unionType(schema.symbols.map(quote));
    return [...doc, declaration(printer, '', `export type ${name} =`, type)].join('\n');
  }
  if (schema.fields.length === 0) {
    return [...doc, `export type ${name} = Record<string, never>;`].join('\n');
  }
  const members = schema.fields.flatMap((field) => [
    ...docComment(field.doc, printer.width - INDENT.length).map((line) => INDENT + line),
    declaration(
      printer,
      INDENT,
      `${isIdentifier(field.name) ? field.name : quote(field.name)}:`,
      valueType(field.type, scope),
    ),
  ]);
  return [...doc, `export interface ${name} {`, ...members, '}'].join('\n');
}

/** The schema as a constant that serves wherever a type does. */
export function declareSchemaConstant(schema: NamedSchema, scope: Scope, printer: Printer): string {
  const json = literal(schema.toJSON() as Json);
  // A file's header may hold what a schema of one's own may not.
  const source = needsTolerance(schema.toJSON())
    ? call(`${scope.use('Avro')}.parse`, [json], { strict: 'false' })
    : json;
  const type = valueType(schema, scope) as string;
  const builder = call(`${scope.use('t')}.schema<${type}>`, [source]);
  return printer.assignment('', `export const ${scope.constantOf(schema)} =`, builder, ';');
}
