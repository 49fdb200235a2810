import type { Json } from '../json/value.js';
import { needsTolerance } from '../schema/cache.js';
import {
  mayBeAbsent,
  type EnumSchema,
  type NamedSchema,
  type RecordSchema,
  type Schema,
} from '../schema/model.js';
import { memo } from '../support/caches.js';
import { typesUsedBy } from './named-types.js';
import type { Scope } from './scope.js';
import { call, literal } from './syntax/expression.js';
import { INDENT, type Printer } from './syntax/printer.js';
import { docComment, isIdentifier, quote } from './syntax/text.js';
import { declaration, unionType } from './syntax/types.js';
import { valueType, widerInput } from './value-types.js';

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
  const own = [...doc, ...interfaceOf(schema, scope, printer, false)];
  if (!scope.inputNames.has(schema.fullName)) return own.join('\n');
  const inputDoc = docComment(`What may be written as ${name}.`, printer.width);
  return [...own, '', ...inputDoc, ...interfaceOf(schema, scope, printer, true)].join('\n');
}

function interfaceOf(
  schema: RecordSchema,
  scope: Scope,
  printer: Printer,
  isInput: boolean,
): string[] {
  const members = schema.fields.flatMap((field) => [
    ...docComment(field.doc, printer.width - INDENT.length).map((line) => INDENT + line),
    declaration(
      printer,
      INDENT,
      `${isIdentifier(field.name) ? field.name : quote(field.name)}${isInput && mayBeAbsent(field) ? '?' : ''}:`,
      valueType(field.type, scope, isInput),
    ),
  ]);
  return [`export interface ${valueType(schema, scope, isInput) as string} {`, ...members, '}'];
}

/** Names a second interface for each record that may be written with more freedom than it is read. */
export function nameInputTypes(types: readonly NamedSchema[], scope: Scope): void {
  const isWider = (schema: Schema): boolean => {
    if (schema.type === 'array') return isWider(schema.items);
    if (schema.type === 'map') return isWider(schema.values);
    if (schema.type === 'union') return schema.branches.some(isWider);
    return widerInput(schema, scope) !== undefined;
  };
  const records = types.filter((type) => type.type === 'record');
  const holders = new Map<string, RecordSchema[]>();
  for (const record of records) {
    for (const { fullName } of typesUsedBy(record)) memo(holders, fullName, () => []).push(record);
  }
  const found = new Set(
    records.filter(({ fields }) => fields.some((one) => mayBeAbsent(one) || isWider(one.type))),
  );
  // The set grows as it is walked, by the records that hold one of its own.
  for (const record of found) {
    scope.nameInput(record);
    for (const holder of holders.get(record.fullName) ?? []) found.add(holder);
  }
}

/** The schema as a constant that serves wherever a type does. */
export function declareSchemaConstant(schema: NamedSchema, scope: Scope, printer: Printer): string {
  const json = literal(schema.toJSON() as Json);
  // A file's header may hold what a schema of one's own may not.
  const source = needsTolerance(schema.toJSON())
    ? call(`${scope.use('Avro')}.parse`, [json], { strict: 'false' })
    : json;
  const types = new Set([false, true].map((isInput) => valueType(schema, scope, isInput)));
  const builder = call(`${scope.use('t')}.schema<${([...types] as string[]).join(', ')}>`, [
    source,
  ]);
  return printer.assignment('', `export const ${scope.constantOf(schema)} =`, builder, ';');
}
