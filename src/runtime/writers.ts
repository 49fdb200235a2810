import * as writing from '../binary/output.js';
import type { Binding } from '../datum/plan/binding.js';
import {
  checkArray,
  checkRecord,
  enumIndex,
  getField,
  mapKeys,
  mapValue,
} from '../datum/values.js';
import type { Conversion } from '../logical/logical-type.js';
import { shortName } from '../schema/names.js';
import { AvroError, inside, keyPart, mismatch, type AvroErrorCode } from '../support/errors.js';
import { checkDepth } from '../support/limits.js';
import { getOwn } from '../support/objects.js';

// The careful way of writing, in parts that a bundler keeps only if a schema uses them. Each is
// also as much of a binding as the checks of values and the chooser of branches look at.

/** Checks and writes the values of one type. */
export interface Writer {
  readonly write: (output: writing.Output, value: unknown, depth: number) => void;
}

type Write = Writer['write'];
type Bound<Kind = Binding['kind']> = Writer & Extract<Binding, { kind: Kind }>;

function writer(kind: Binding['kind'], schema: object, write: Write, more?: object): Writer {
  return { kind, schema, write, ...more } as Writer;
}

const primitive = (type: string, write: (output: writing.Output, value: never) => void): Writer =>
  writer('primitive', { type }, write as never);

const named = (type: string, fullName: string, aliases: readonly string[] = []): object => ({
  type,
  fullName,
  name: shortName(fullName),
  aliases,
});

export const nullWriter = primitive('null', (_, value) => {
  if (value !== null) throw mismatch('null', value);
});
export const booleanWriter = primitive('boolean', writing.writeBoolean);
export const intWriter = primitive('int', writing.writeInt);
export const longWriter = primitive('long', writing.writeLong);
/** For a long that is read as a bigint. */
export const bigintWriter = { ...longWriter, longs: 'bigint' } as Writer;
export const floatWriter = primitive('float', writing.writeFloat);
export const doubleWriter = primitive('double', writing.writeDouble);
export const bytesWriter = primitive('bytes', writing.writeBytes);
export const stringWriter = primitive('string', writing.writeString);

export function fixedWriter(name: string, size: number): Writer {
  return writer('fixed', { ...named('fixed', name), size }, (output, value) =>
    writing.writeFixed(output, value as Uint8Array, size),
  );
}

export function enumWriter(name: string, values: readonly string[]): Writer {
  const indexes = new Map(values.map((value, index) => [value, index]));
  const own = writer(
    'enum',
    named('enum', name),
    (output, value) => writing.writeInt(output, enumIndex(own as Bound<'enum'>, value)),
    { values, indexes },
  );
  return own;
}

export function logicalWriter(conversion: Conversion, raw: Writer): Writer {
  const write: Write = (output, value, depth) => raw.write(output, conversion.toRaw(value), depth);
  return writer('converted', (raw as Bound).schema, write, { raw, conversion, logical: true });
}

/** For what holds other values. */
function nested(maxDepth: number, write: Write): Write {
  const ancestors = new Set();
  return (output, value, depth) => {
    if (ancestors.has(value)) {
      throw new AvroError(
        'INVALID_VALUE',
        'the value contains itself, and Avro cannot hold a cycle',
      );
    }
    checkDepth(depth, maxDepth);
    ancestors.add(value);
    try {
      write(output, value, depth + 1);
    } finally {
      ancestors.delete(value);
    }
  };
}

export function arrayWriter(items: Writer, maxDepth: number): Writer {
  const write: Write = (output, array, depth) => {
    checkArray(own as Bound<'array'>, array);
    if (array.length > 0) writing.writeInt(output, array.length);
    for (let index = 0; index < array.length; index++) {
      inside(keyPart(index), () => items.write(output, array[index], depth));
    }
    writing.writeInt(output, 0);
  };
  const own = writer('array', { type: 'array' }, nested(maxDepth, write), { items });
  return own;
}

export function mapWriter(values: Writer, maxDepth: number): Writer {
  const write: Write = (output, map, depth) => {
    const keys = mapKeys(map);
    if (keys.length > 0) writing.writeInt(output, keys.length);
    for (const key of keys) {
      inside(keyPart(key), () => {
        writing.writeString(output, key);
        values.write(output, mapValue(map as object, key), depth);
      });
    }
    writing.writeInt(output, 0);
  };
  return writer('map', { type: 'map' }, nested(maxDepth, write), { values });
}

/** What stands in for an absent field: the bytes of its default, or why those cannot be had. */
type Fallback = Uint8Array | readonly [code: AvroErrorCode, reason: string];

/** `fields` may be filled in later, since they may lead back to the record. */
export function recordWriter(
  name: string,
  maxDepth: number,
  fields: readonly (readonly [name: string, type: Writer, fallback?: Fallback])[],
  aliases?: readonly string[],
): Writer {
  let bound: { property: string; binding: Writer; field: { default?: Fallback } }[] | undefined;
  const own = {
    kind: 'record',
    schema: named('record', name, aliases),
    get fields() {
      return (bound ??= fields.map(([property, binding, fallback]) => ({
        property,
        binding,
        field: { default: fallback, type: (binding as Bound).schema },
        access: {
          get: (record: object) =>
            property in Object.prototype ? getOwn(record, property) : record[property as never],
        },
      })));
    },
    write: nested(maxDepth, (output, record, depth) => {
      checkRecord(own as never, record);
      for (const field of own.fields) {
        inside(`.${field.property}`, () => {
          const value = getField(record, field);
          const fallback = value === undefined && field.field.default;
          if (!fallback) field.binding.write(output, value, depth);
          else if (fallback instanceof Uint8Array) writing.writeFixed(output, fallback);
          else throw new AvroError(...fallback);
        });
      }
    }),
  };
  return own;
}

/** A union of one type, with null or alone. `wrappers` are the keys that would name that type. */
export function optionalWriter(
  branches: readonly Writer[],
  wrappers: readonly string[] = [],
): Writer {
  const schemas = branches.map((branch) => (branch as Bound).schema);
  const write: Write = (output, value, depth) => {
    const index = Math.max(
      0,
      schemas.findIndex(({ type }) => (type === 'null') === (value === null)),
    );
    const [key, ...others] = wrappers.length > 0 ? Object.keys(Object(value) as object) : [];
    if (wrappers.includes(key) && others.length === 0) {
      throw new AvroError(
        'INVALID_VALUE',
        'the value is wrapped in the name of its branch; unwrap it',
      );
    }
    writing.writeInt(output, index);
    branches[index].write(output, value, depth);
  };
  return writer('union', { type: 'union', branches: schemas }, write, { branches });
}
