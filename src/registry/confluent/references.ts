import { printJson } from '../../json/print.js';
import type { Json } from '../../json/value.js';
import { SchemaSet } from '../../load/schema-set.js';
import type { AnyType } from '../../reflect/declare/types.js';
import { needsDeriving } from '../../reflect/reflector.js';
import { cachedSchema } from '../../schema/cache.js';
import type { Schema } from '../../schema/model.js';
import { printSchema } from '../../schema/print.js';
import type { Limits } from '../../support/limits.js';
import type { RegistrySettings } from '../options.js';
import type { SchemaReference } from './replies.js';

/** A schema as a request holds it. */
export interface SchemaBody {
  readonly schema: string;
  readonly references?: readonly SchemaReference[];
}

/** A type, ready to be sent. */
export interface Submission {
  /** It stands alone. */
  readonly schema: Schema;
  readonly body: SchemaBody;
}

/** Parses a registry's schema tolerantly. Its references count by the names that they define. */
export function parseWithReferences(
  text: string,
  referencedTexts: readonly string[],
  limits: Limits,
): Schema {
  const options = { strict: false, limits };
  if (referencedTexts.length === 0) return cachedSchema(text, options);
  return setOf(referencedTexts, limits).parse(text, options);
}

/** A class defines all of its types, and the registry would refuse those that its references define too. */
export function submissionOf(
  type: AnyType,
  references: readonly SchemaReference[],
  referencedTexts: readonly string[],
  { reflector, limits }: RegistrySettings,
): Submission {
  if (references.length === 0) {
    const schema = reflector.parse(type, { limits });
    return { schema, body: { schema: schema.toString() } };
  }
  const set = setOf(referencedTexts, limits);
  const known = Array.from(set, ({ fullName }) => fullName);
  const schema = set.parse(needsDeriving(type) ? reflector.parse(type) : type, { limits });
  return { schema, body: { schema: printJson(printSchema(schema, known) as Json), references } };
}

function setOf(texts: readonly string[], limits: Limits): SchemaSet {
  const set = new SchemaSet();
  set.parseAll(texts, { strict: false, limits });
  return set;
}
