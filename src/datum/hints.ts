// Likely causes of a failure to decode, which the decoder itself cannot see.

import { BinaryEncoder } from '../binary/encoder.js';
import { AvroError } from '../errors.js';
import type { Schema } from '../schema/model.js';
import type { Dialect } from './json/dialect.js';
import { writeJson, type JsonInput } from './json/from-json.js';
import type { Model } from './shape.js';

export function withHint(error: AvroError, hint: string | undefined): AvroError {
  const { code, reason, path, offset, cause } = error;
  return hint ? new AvroError(code, `${reason}; ${hint}`, { path, offset, cause }) : error;
}

/** For an instance that could not be made or filled. */
export function creationHint({ cause }: AvroError, { shape }: Model): string | undefined {
  return shape.class && cause instanceof TypeError
    ? 'if a constructor freezes its instance or needs arguments, give @Record a create'
    : undefined;
}

/** For bytes of a class that were read as if its present schema had written them. */
export function writerHint({ code, cause }: AvroError, { shape }: Model): string | undefined {
  // A failure with a cause is that of the user's own code.
  if (code !== 'TRUNCATED' && (code !== 'INVALID_DATA' || cause !== undefined)) return undefined;
  if (shape.class) {
    return 'if another version of the class wrote these bytes, pass its schema as { writer }';
  }
  return shape.branches?.some((branch) => branch.class)
    ? "Avro.encode(instance) writes no branch, so encode with the union's codec, or pass the instance's class as { writer }"
    : undefined;
}

/** The two kinds of JSON are easily mixed up. */
export function otherFittingDialect(
  schema: Schema,
  json: unknown,
  input: JsonInput,
): Dialect | undefined {
  const dialect = input.dialect === 'avro' ? 'plain' : 'avro';
  try {
    writeJson(schema, json, { ...input, dialect }, new BinaryEncoder());
    return dialect;
  } catch {
    return undefined;
  }
}
