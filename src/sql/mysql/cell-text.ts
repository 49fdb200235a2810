// Prepared statements answer in binary. That keeps every bit of a FLOAT, whose text has six digits.

import { textOf } from '../cells/text.js';

/** What mysql2 hands to `typeCast`. */
interface Cell {
  readonly type: string;
  readonly length: number;
  readonly extendedFormat?: string;
  string(encoding: string): string | null;
  buffer(): Uint8Array | null;
}

/** Options of one statement that outweigh whatever the connection was made with. */
export const AS_TEXT = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: true,
  typeCast: cellText,
};

function cellText(cell: Cell, usual: () => unknown): string | null {
  switch (cell.type) {
    case 'DECIMAL':
    case 'NEWDECIMAL':
      return cell.string('ascii');
    case 'JSON':
      return cell.string('utf8');
    case 'DATE':
    case 'NEWDATE':
    case 'DATETIME':
    case 'TIMESTAMP':
    case 'TIME':
    case 'BIT':
    case 'GEOMETRY':
    case 'VECTOR': {
      const bytes = cell.buffer();
      return bytes && packedText(cell, bytes);
    }
    default: {
      const value = cell.extendedFormat === 'json' ? cell.string('utf8') : usual();
      return value === null ? null : textOf(value);
    }
  }
}

/** In dates and times, the parts that are zero are left off the end. */
function packedText({ type, length }: Cell, bytes: Uint8Array): string {
  if (type === 'GEOMETRY' || type === 'VECTOR') return textOf(bytes);
  if (type === 'BIT') {
    const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0'));
    return bits.join('').slice(-length);
  }
  const integer = (start: number, size = 1): number => {
    let value = 0;
    for (let i = start + size - 1; i >= start; i--) value = value * 0x100 + (bytes[i] ?? 0);
    return value;
  };
  const clock = (start: number, days: number): string => {
    const micros = integer(start + 3, 4);
    const whole = `${pad(24 * days + integer(start))}:${pad(integer(start + 1))}:${pad(integer(start + 2))}`;
    return micros ? `${whole}.${pad(micros, 6)}` : whole;
  };
  if (type === 'TIME') return (integer(0) ? '-' : '') + clock(5, integer(1, 4));
  const day = `${pad(integer(0, 2), 4)}-${pad(integer(2))}-${pad(integer(3))}`;
  if (type.endsWith('DATE')) return day;
  // The session is in UTC. The zero timestamp is in no zone.
  return `${day} ${clock(4, 0)}${type === 'TIMESTAMP' && integer(2) ? '+00' : ''}`;
}

function pad(value: number, width = 2): string {
  return String(value).padStart(width, '0');
}
