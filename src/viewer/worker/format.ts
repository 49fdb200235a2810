import type { Schema } from '../../schema/model.js';
import { AvroError } from '../../support/errors.js';
import type { Cell, Excerpt } from '../messages.js';

const CELL_LENGTH = 200;
const METADATA_LENGTH = 2000;

/** Control characters, and those that would reorder the text around them. */
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}]/gu;

/** A value on one line, for the table. Unions are read wrapped, so each value's type is known. */
export function cellOf(schema: Schema, value: unknown): Cell {
  [schema, value] = unwrap(schema, value);
  if (value === null || value === '') {
    return { text: JSON.stringify(value), isCut: false, kind: 'blank' };
  }
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  if (typeof value !== 'string') {
    return {
      ...new Printer(CELL_LENGTH).print(schema, value),
      kind: isNumber ? 'number' : 'other',
    };
  }
  const isDecimal = schema.type !== 'string' && schema.logicalType?.endsWith('decimal');
  return { ...lineOf(value), kind: isDecimal ? 'number' : 'text' };
}

/** A metadata value: text if it is UTF-8, else hexadecimal. */
export function cellOfBytes(bytes: Uint8Array): Cell {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return { ...lineOf(text, METADATA_LENGTH), kind: 'text' };
  } catch {
    return { ...cut(hexOf(bytes, METADATA_LENGTH), METADATA_LENGTH), kind: 'other' };
  }
}

/** A value with a line for each of its members. */
export function outlineOf(schema: Schema, value: unknown, length: number): Excerpt {
  return new Printer(length, '  ').print(schema, value);
}

export function lineOf(text: string, length = CELL_LENGTH): Excerpt {
  const line = cut(text, length);
  return { ...line, text: reveal(line.text) };
}

export function cut(text: string, length: number): Excerpt {
  if (text.length <= length) return { text, isCut: false };
  // Half of a surrogate pair would be drawn as a broken character.
  return { text: `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…`, isCut: true };
}

export function typeNameOf(schema: Schema): string {
  if (schema.type === 'union') return schema.branches.map(typeNameOf).join(' | ');
  if (schema.type === 'array') return `array<${typeNameOf(schema.items)}>`;
  if (schema.type === 'map') return `map<${typeNameOf(schema.values)}>`;
  return schema.logicalType ?? ('name' in schema ? schema.name : schema.type);
}

/** JSON with indentation. `JSON.stringify` refuses the bigint of a long's default. */
export function indentedJson(json: unknown, margin = '\n'): string {
  if (typeof json === 'bigint') return String(json);
  if (typeof json !== 'object' || json === null) return JSON.stringify(json);
  const isList = Array.isArray(json);
  const [open, close] = isList ? '[]' : ['{ ', ' }'];
  const inner = `${margin}  `;
  const members = Object.entries(json).map(
    ([key, value]) => (isList ? '' : `${JSON.stringify(key)}: `) + indentedJson(value, inner),
  );
  const line = members.join(', ');
  if (line.length < 80 && !line.includes('\n')) return open + line + close;
  return open.trim() + inner + members.join(`,${inner}`) + margin + close.trim();
}

export function describeError(error: unknown): string {
  const message = lineOf(error instanceof Error ? error.message : String(error), 1000).text;
  return error instanceof AvroError ? `${error.code}: ${message}` : message;
}

/** Prints a value, and stops walking it once `length` characters are written. */
class Printer {
  private text = '';

  constructor(
    private readonly length: number,
    private readonly indent = '',
  ) {}

  print(schema: Schema, value: unknown): Excerpt {
    this.write(schema, value, this.indent && '\n');
    return cut(this.text, this.length);
  }

  private write(schema: Schema, value: unknown, margin: string): void {
    [schema, value] = unwrap(schema, value);
    if (schema.type !== 'record' && schema.type !== 'array' && schema.type !== 'map') {
      this.text += scalarOf(schema, value, this.length);
      return;
    }
    const [open, close] = schema.type === 'array' ? '[]' : '{}';
    const inner = margin + this.indent;
    let isEmpty = true;
    this.text += open;
    for (const [label, type, member] of membersOf(schema, value)) {
      if (this.text.length > this.length) return;
      this.text += (isEmpty ? inner : `,${inner || ' '}`) + label;
      this.write(type, member, inner);
      isEmpty = false;
    }
    this.text += isEmpty ? close : margin + close;
  }
}

function* membersOf(schema: Schema, value: unknown): Generator<[string, Schema, unknown]> {
  const object = value as Record<string, unknown>;
  if (schema.type === 'array') {
    for (const item of value as unknown[]) yield ['', schema.items, item];
  }
  if (schema.type === 'map') {
    for (const key in object) yield [`${quote(key)}: `, schema.values, object[key]];
  }
  if (schema.type === 'record') {
    for (const { name, type } of schema.fields) yield [`${reveal(name)}: `, type, object[name]];
  }
}

function unwrap(schema: Schema, value: unknown): [Schema, unknown] {
  if (schema.type !== 'union') return [schema, value];
  const [name, inner] =
    value === null ? ['null', null] : Object.entries<unknown>(value as never)[0];
  const nameOf = (branch: Schema): string => ('fullName' in branch ? branch.fullName : branch.type);
  return [schema.branches.find((branch) => nameOf(branch) === name)!, inner];
}

function scalarOf(schema: Schema, value: unknown, length: number): string {
  if (value instanceof Uint8Array) return hexOf(value, length);
  if (value instanceof Date) {
    const text = value.toISOString();
    return schema.logicalType === 'date' ? text.slice(0, text.indexOf('T')) : text;
  }
  if (typeof value === 'string') {
    return schema.type === 'string' ? quote(value.slice(0, length)) : reveal(value);
  }
  if (Object.is(value, -0)) return '-0';
  if (schema.type === 'float') return shortestFloat(value as number);
  return typeof value === 'object' ? JSON.stringify(value) : `${value as number}`;
}

/** The fewest digits that give the same 32-bit value: 0.1, and not 0.10000000149011612. */
function shortestFloat(value: number): string {
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(value);
}

function hexOf(bytes: Uint8Array, length: number): string {
  const pairs = Array.from(bytes.subarray(0, length), (byte) => byte.toString(16).padStart(2, '0'));
  return `(${bytes.length} ${bytes.length === 1 ? 'byte' : 'bytes'}) ${pairs.join(' ')}`.trim();
}

function quote(text: string): string {
  return reveal(JSON.stringify(text));
}

function reveal(text: string): string {
  return text.replace(INVISIBLE, (character) =>
    character < ' '
      ? JSON.stringify(character).slice(1, -1)
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
