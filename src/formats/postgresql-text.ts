import { fromHex } from '../binary/bytes.js';
import { mismatch, type AvroError } from '../support/errors.js';

// PostgreSQL's spelling of bytes and arrays, in its CSV files and in its replies.

export function parseBytes(text: string): Uint8Array {
  if (!text.startsWith('\\x') || text.length % 2 !== 0 || /[^\da-f]/i.test(text.slice(2))) {
    throw mismatch('bytes, or \\x and their hexadecimal digits', text);
  }
  return fromHex(text.slice(2));
}

/** PostgreSQL's own limit. */
const MOST_DIMENSIONS = 6;

export type ArrayItem = string | null | ArrayItem[];

/** The items of PostgreSQL's `{1,"a b",NULL,{2}}`. */
export function parseArrayText(text: string, delimiter: string): ArrayItem[] {
  if (/^\[-?\d+:/.test(text)) throw mismatch('an array whose first index is 1', text);
  let at = 0;
  const malformed = (): AvroError => mismatch('an array, such as "{1,2}"', text);

  function list(depth: number): ArrayItem[] {
    if (text[at++] !== '{' || depth > MOST_DIMENSIONS) throw malformed();
    const items: ArrayItem[] = [];
    if (text[at] === '}') {
      at++;
    } else {
      do items.push(text[at] === '{' ? list(depth + 1) : text[at] === '"' ? quoted() : bare());
      while (text[at++] === delimiter);
      if (text[at - 1] !== '}') throw malformed();
    }
    return items;
  }

  function quoted(): string {
    let item = '';
    let start = ++at;
    for (; text[at] !== '"'; at++) {
      if (at >= text.length) throw malformed();
      if (text[at] !== '\\') continue;
      item += text.slice(start, at);
      start = ++at;
    }
    return item + text.slice(start, at++);
  }

  function bare(): string | null {
    const start = at;
    while (at < text.length && text[at] !== delimiter && text[at] !== '}') at++;
    if (at === start) throw malformed();
    const item = text.slice(start, at);
    return item === 'NULL' ? null : item;
  }

  const items = list(1);
  if (at !== text.length) throw malformed();
  return items;
}
