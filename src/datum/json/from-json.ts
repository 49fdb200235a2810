import { copyOf } from '../../binary/bytes.js';
import { BinaryEncoder } from '../../binary/encoder.js';
import { AvroError, listOf, mismatch, show } from '../../errors.js';
import { checkDepth, DEFAULT_LIMITS } from '../../limits.js';
import { PairMap } from '../../memo.js';
import { DefaultChecker } from '../../schema/defaults.js';
import { getOwn, isArray, isPlainObject } from '../../schema/json.js';
import type { FieldSchema, RecordSchema, Schema, UnionSchema } from '../../schema/model.js';
import { branchName, rootPath, shortName } from '../../schema/names.js';
import { parseJson } from '../../schema/parse-json.js';
import { isNullable, mayBeAbsent } from '../../schema/unions.js';
import { numberCost } from '../best-fit.js';
import { finishTrail, keyPart, within } from '../trail.js';
import { withoutAliases } from './aliases.js';
import { LongNumber, type Dialect } from './dialect.js';
import { numberOf, writeScalarJson } from './scalars.js';

export interface JsonInput {
  readonly dialect: Dialect;
  readonly maxDepth: number;
  /** Keys that a record lacks are dropped. They are otherwise errors. */
  readonly ignoresUnknownFields?: boolean;
}

/** Parses JSON text for `writeJson`, keeping every digit. */
export function parseDataJson(text: string): unknown {
  return parseJson(text, (digits) => new LongNumber(digits));
}

/** Turns a JSON value straight into one binary datum. On failure, nothing stays written. */
export function writeJson(
  schema: Schema,
  json: unknown,
  input: JsonInput,
  output: BinaryEncoder,
): void {
  const start = output.position;
  try {
    new JsonWriter(input, output).write(schema, json, 0);
  } catch (error) {
    output.seek(start);
    throw finishTrail(error, rootPath(schema), 'INVALID_VALUE');
  }
}

const DEFAULT_INPUT: JsonInput = {
  dialect: 'default',
  maxDepth: DEFAULT_LIMITS.depth,
  ignoresUnknownFields: true,
};
/** Null marks a default that is being encoded. */
const encodedDefaults = new WeakMap<FieldSchema, Uint8Array | null>();

/** What is written for a field that a value lacks: its default, or else null. */
export function absentBytes(field: FieldSchema): Uint8Array {
  const known = encodedDefaults.get(field);
  if (known) return known;
  if (known === null) {
    throw new AvroError('INVALID_SCHEMA', `the default of ${show(field.name)} contains itself`);
  }
  if (!mayBeAbsent(field)) {
    throw new AvroError('INVALID_VALUE', 'the field is missing, and has no default');
  }
  encodedDefaults.set(field, null);
  try {
    const output = new BinaryEncoder();
    new JsonWriter(DEFAULT_INPUT, output).write(field.type, field.default ?? null, 0);
    const bytes = copyOf(output.finish());
    encodedDefaults.set(field, bytes);
    return bytes;
  } catch (error) {
    encodedDefaults.delete(field);
    throw error;
  }
}

class JsonWriter {
  private defaults: DefaultChecker | undefined;
  /** The branch of each object, or its failure. Trying nested unions afresh would take exponential time. */
  private choices: PairMap<UnionSchema, unknown, number | AvroError> | undefined;

  constructor(
    private readonly input: JsonInput,
    private readonly output: BinaryEncoder,
  ) {}

  write(schema: Schema, json: unknown, depth: number): void {
    switch (schema.type) {
      case 'union':
        return this.union(schema, json, depth);
      case 'record':
        return this.record(schema, json, depth);
      case 'array':
        if (!isArray(json)) throw mismatch('an array', numberOf(json));
        return this.block(schema.items, [...json.keys()], json, depth);
      case 'map':
        if (!isPlainObject(json)) throw mismatch('an object', numberOf(json));
        return this.block(schema.values, Object.keys(json), json, depth);
      default:
        return writeScalarJson(schema, json, this.input.dialect, this.output);
    }
  }

  private block(
    items: Schema,
    keys: readonly (string | number)[],
    json: object,
    depth: number,
  ): void {
    checkDepth(depth, this.input.maxDepth);
    this.output.writeArray(keys, (key) => {
      try {
        if (typeof key === 'string') this.output.writeString(key);
        this.write(items, json[key as never], depth + 1);
      } catch (error) {
        throw within(error, keyPart(key));
      }
    });
  }

  private record(schema: RecordSchema, json: unknown, depth: number): void {
    checkDepth(depth, this.input.maxDepth);
    if (!isPlainObject(json)) throw mismatch(`an object for ${schema.name}`, numberOf(json));
    const object = this.input.dialect === 'plain' ? withoutAliases(schema, json) : json;
    if (
      !this.input.ignoresUnknownFields &&
      Object.keys(object).length > countPresent(schema, object)
    ) {
      const names = schema.fields.map(({ name }) => name);
      const unknown = Object.keys(object).find((key) => !names.includes(key));
      throw new AvroError(
        'INVALID_VALUE',
        `there is no field ${show(unknown)}; expected ${listOf(names)}`,
      );
    }
    for (const field of schema.fields) {
      const value = getOwn(object, field.name);
      try {
        if (value !== undefined) this.write(field.type, value, depth + 1);
        else this.absent(field);
      } catch (error) {
        throw within(error, `.${field.name}`);
      }
    }
  }

  private absent(field: FieldSchema): void {
    this.output.writeFixed(absentBytes(field));
    // Defaults that are filled in from other defaults can double in size at every level.
    if (this.input.dialect === 'default' && this.output.position > DEFAULT_LIMITS.schemaSize) {
      throw new AvroError(
        'LIMIT_EXCEEDED',
        `a default takes more than ${DEFAULT_LIMITS.schemaSize} bytes`,
      );
    }
  }

  private union(schema: UnionSchema, json: unknown, depth: number): void {
    const { dialect } = this.input;
    const { branches } = schema;
    let index: number;
    if (json === null) {
      index = branches.findIndex(({ type }) => type === 'null');
    } else if (dialect === 'avro') {
      [index, json] = unwrap(schema, json);
    } else if (dialect === 'default') {
      index = branches.findIndex((branch) =>
        (this.defaults ??= new DefaultChecker()).isValid(branch, json),
      );
    } else {
      index = this.bareBranch(schema, json, depth);
    }
    if (index < 0) throw noBranch(schema, json);
    this.output.writeInt(index);
    this.write(branches[index], json, depth);
  }

  private bareBranch(schema: UnionSchema, json: unknown, depth: number): number {
    const { branches } = schema;
    if (branches.length === 2 && isNullable(schema)) return branches[0].type === 'null' ? 1 : 0;
    if (isArray(json)) return branches.findIndex(({ type }) => type === 'array');
    const choices = (this.choices ??= new PairMap());
    const choice =
      choices.get(schema, json) ?? choices.set(schema, json, this.tryBranches(schema, json, depth));
    if (typeof choice !== 'number') throw choice;
    return choice;
  }

  /** The first branch that holds the value most exactly, by the rules for plain values. */
  private tryBranches(schema: UnionSchema, json: unknown, depth: number): number | AvroError {
    const { branches } = schema;
    const costs = branches.map((branch) => costOf(branch, json));
    const ranked = [...branches.keys()].sort((a, b) => costs[a] - costs[b]);
    const best = ranked.find((index) => this.holds(branches[index], json, depth));
    if (best === undefined) {
      // Writing an object as the nearest record or map says what is wrong inside it.
      const holdsObjects = (index: number): boolean =>
        ['record', 'map'].includes(branches[index].type);
      return (
        (isPlainObject(json) ? ranked.find(holdsObjects) : undefined) ?? noBranch(schema, json)
      );
    }
    const isRival = (branch: Schema, index: number): boolean =>
      branch.type === 'record' &&
      costs[index] === costs[best] &&
      (index === best || this.holds(branch, json, depth));
    const equals = branches[best].type === 'record' ? branches.filter(isRival) : [];
    if (equals.length < 2) return best;
    const reason = `the object could be ${listOf(equals.map(branchName))}; Avro JSON names the branch`;
    return new AvroError('AMBIGUOUS_UNION', reason);
  }

  private holds(branch: Schema, json: unknown, depth: number): boolean {
    const start = this.output.position;
    try {
      this.write(branch, json, depth);
      return true;
    } catch {
      return false;
    } finally {
      this.output.seek(start);
    }
  }
}

function countPresent(schema: RecordSchema, json: object): number {
  return schema.fields.reduce((count, { name }) => count + Number(Object.hasOwn(json, name)), 0);
}

function costOf(branch: Schema, json: unknown): number {
  if (branch.type === 'record' && isPlainObject(json)) {
    const present = countPresent(branch, withoutAliases(branch, json));
    return (
      (Object.keys(json).length - present) * (branch.fields.length + 1) +
      (branch.fields.length - present)
    );
  }
  // Text stays text if it can, even where it would pass for base64 or a date.
  if (typeof json === 'string') return ['string', 'enum'].includes(branch.type) ? 0 : 1;
  const number = numberOf(json);
  if (typeof number !== 'number') return 0;
  // Digits that no double keeps belong to a long or a decimal.
  if (json instanceof LongNumber && (branch.type === 'long' || branch.logicalType)) return -1;
  return ['int', 'long', 'float'].includes(branch.type) ? numberCost(branch.type, number) : 0;
}

function unwrap(schema: UnionSchema, json: unknown): [number, unknown] {
  const names = schema.branches.map(branchName);
  const entries = isPlainObject(json) ? Object.entries(json) : [];
  if (entries.length !== 1) {
    const example = JSON.stringify(names.find((name) => name !== 'null') ?? 'null');
    throw mismatch(`a union as Avro JSON has it, such as {${example}: …}`, numberOf(json));
  }
  const [[name, value]] = entries;
  const alike = names.includes(name) ? [name] : names.filter((full) => shortName(full) === name);
  if (alike.length !== 1) {
    throw new AvroError(
      'INVALID_VALUE',
      `the union has no branch ${show(name)}; use ${listOf(names)}`,
    );
  }
  return [names.indexOf(alike[0]), value];
}

function noBranch({ branches }: UnionSchema, json: unknown): AvroError {
  return mismatch(
    listOf(branches.map((branch) => branch.logicalType ?? branchName(branch))),
    numberOf(json),
  );
}
