import { checkDepth, DEFAULT_LIMITS } from '../../limits.js';
import { isArray, isPlainObject } from '../../schema/json.js';

// class-transformer drops keys such as `constructor` and `toString` from every object that it copies.
// In a map they are data, so they pass through it under another name.

const SHIELD = '\0';

/** A copy of the JSON with those keys renamed. */
export function shield(json: unknown, depth = 0): unknown {
  if (!isArray(json) && !isPlainObject(json)) return json;
  checkDepth(depth, DEFAULT_LIMITS.depth);
  if (isArray(json)) return Array.from(json, (item) => shield(item, depth + 1));
  return Object.fromEntries(
    Object.entries(json).map(([key, value]) => [shieldKey(key), shield(value, depth + 1)]),
  );
}

export function shieldKey(key: string): string {
  return key in Object.prototype || key.startsWith(SHIELD) ? SHIELD + key : key;
}

export function originalKey(key: string): string {
  return key.startsWith(SHIELD) ? key.slice(1) : key;
}
