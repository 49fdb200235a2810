import { PARSE_OPTIONS, type ParseOptions } from '../schema/parse-options.js';
import type { SchemaSet, SchemaSource } from './schema-set.js';

/** How IDL, and any other schema file, is read. */
export interface IdlOptions extends ParseOptions {
  /** Folders that are searched after the file's own, for imports and for `<full name>.avsc`. */
  include?: readonly (string | URL)[] | undefined;
  /** For files that are not Unicode, such as `'windows-1252'`. */
  encoding?: string | undefined;
  /** Hears of what IDL ignores, such as a doc comment that belongs to nothing. */
  onWarning?: ((message: string) => void) | undefined;
}

/** Gives the schema that defines a full name, or nothing if it has none. */
export type SchemaRepository = (
  fullName: string,
) => SchemaSource | null | undefined | Promise<SchemaSource | null | undefined>;

/** How schemas are loaded. */
export interface LoadOptions extends IdlOptions {
  /** Asked once for each name that the files do not define, before any folder is searched. */
  repository?: SchemaRepository | undefined;
  /** Types that the files may refer to. It gains those that they define. */
  set?: SchemaSet | undefined;
}

export const LOAD_OPTIONS = [
  ...PARSE_OPTIONS,
  'include',
  'encoding',
  'onWarning',
  'repository',
  'set',
];
