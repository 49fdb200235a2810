import { AvroError, invalidArgument, show } from '../support/errors.js';
import type { Dialect, TableName } from './column.js';

const MYSQL_ESCAPES: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
};

export function quoteName(name: string, dialect: Dialect | 'redshift'): string {
  checkName(name);
  const quote = dialect === 'mysql' ? '`' : '"';
  return quote + name.replaceAll(quote, quote + quote) + quote;
}

export function quoteTable({ dbSchema, name }: TableName, dialect: Dialect | 'redshift'): string {
  const parts = dbSchema === undefined ? [name] : [dbSchema, name];
  return parts.map((part) => quoteName(part, dialect)).join('.');
}

/** A string literal that no setting of the server can make end early. */
export function quoteText(text: string, dialect: Dialect | 'redshift'): string {
  if (text.includes('\0') && dialect !== 'mysql') {
    throw new AvroError(
      'INVALID_SCHEMA',
      `${dialect} cannot hold the character U+0000 in ${show(text)}; take it out`,
    );
  }
  const quoted = `'${text.replaceAll("'", "''").replaceAll('\\', '\\\\').replaceAll('\0', '\\0')}'`;
  return dialect === 'postgresql' && text.includes('\\') ? `E${quoted}` : quoted;
}

export function checkName(name: unknown): void {
  if (typeof name !== 'string' || name === '' || name.includes('\0')) {
    throw invalidArgument(`expected a name, got ${show(name)}`);
  }
}

/** The text of a string literal as MySQL's catalogue prints it. */
export function unquoteMysql(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/''|\\(.)/gs, (_, letter?: string) =>
      letter ? (MYSQL_ESCAPES[letter] ?? letter) : "'",
    );
}
