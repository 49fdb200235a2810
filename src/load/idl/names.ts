/** IDL takes the letters and digits of any script, where JSON schemas take only ASCII. */
export function isValidIdlName(name: string): boolean {
  return /^[_\p{L}][_\p{L}\p{Nd}]*$/u.test(name);
}

const NEAR_KEYWORDS = new Map([
  ['timestamp', 'timestamp_ms'],
  ['datetime', 'local_timestamp_ms'],
  ['local_timestamp', 'local_timestamp_ms'],
  ['time', 'time_ms'],
  ['decimal', 'decimal(9, 2)'],
  ['array', 'array<string>'],
  ['map', 'map<string>'],
  ['date', 'date'],
  ['uuid', 'uuid'],
]);

/** How IDL spells the built-in type that an unknown name suggests. */
export function guessIdlType(name: string): string | undefined {
  return NEAR_KEYWORDS.get(name.toLowerCase());
}
