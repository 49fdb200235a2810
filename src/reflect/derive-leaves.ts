import { checkChoice } from '../arguments.js';
import type { Shape } from '../datum/shape.js';
import { listOf, locate, show } from '../errors.js';
import { BUILT_IN_LOGICAL_TYPES } from '../logical/built-in.js';
import { checkDefinition } from '../logical/custom.js';
import type { BuiltInLogicalType } from '../logical/logical-type.js';
import { isArray } from '../schema/json.js';
import { parseSchema } from '../schema/parse.js';
import type { NamedOptions, TypeNode } from './builders.js';
import type { Derived, Place } from './derived.js';
import { checkDeclaredKeys, classError } from './options.js';

type Node<Kind> = Extract<TypeNode, { kind: Kind }>;

export const NAMED_OPTIONS = ['namespace', 'doc', 'aliases', 'props', 'strict'];

/** Adds custom attributes, which may not replace those of the type itself. */
export function withProps<T extends object>(
  json: T,
  props: object | undefined,
  { label }: Pick<Place, 'label'>,
): T {
  const taken = Object.keys(props ?? {}).find((key) => Object.hasOwn(json, key));
  if (taken)
    throw classError(label, `props may not set ${show(taken)}, which is not a custom attribute`);
  return { ...json, ...props };
}

export function namedJson(
  type: string,
  name: string,
  { namespace, doc, aliases }: NamedOptions,
): object {
  return { type, name, namespace, doc, aliases };
}

export function deriveFixed({ name, size, options }: Node<'fixed'>, place: Place): Derived {
  checkDeclaredKeys(options, NAMED_OPTIONS, 't.fixed', place.label);
  return {
    json: withProps({ ...namedJson('fixed', name, options), size }, options.props, place),
    shape: {},
  };
}

export function deriveEnum({ name, members, options }: Node<'enum'>, place: Place): Derived {
  checkDeclaredKeys(options, [...NAMED_OPTIONS, 'default'], 't.enum', place.label);
  if (typeof members !== 'object' || members === null) {
    throw classError(
      place.label,
      `t.enum takes a name and then an enum or a list of symbols, got ${show(members)}`,
    );
  }
  const entries = isArray(members)
    ? members.map((symbol) => [symbol, symbol])
    : enumEntries(members);
  // An unknown default is passed on for the parser to refuse.
  const fallback = entries.find(([, value]) => value === options.default)?.[0] ?? options.default;
  const json = {
    ...namedJson('enum', name, options),
    symbols: entries.map(([symbol]) => symbol),
    default: fallback,
  };
  return {
    json: withProps(json, options.props, place),
    shape: { symbolValues: entries.map(([, value]) => value) },
  };
}

/** A numeric enum also maps each value back to its key, and a merged namespace adds functions. */
function enumEntries(members: object): unknown[][] {
  const lookup = members as Record<string, unknown>;
  const isReverse = (key: string, value: unknown): boolean =>
    typeof value === 'string' && typeof lookup[value] === 'number' && String(lookup[value]) === key;
  return Object.entries(lookup).filter(
    ([key, value]) =>
      (typeof value === 'string' || typeof value === 'number') && !isReverse(key, value),
  );
}

export function deriveLogical(
  node: Node<'logical'>,
  place: Place,
  derive: (spec: unknown) => Derived,
): Derived {
  const {
    as,
    type: stated,
    props,
    ...params
  } = node.params as { as?: string; type?: unknown; props?: object };
  const custom = typeof node.type === 'string' ? undefined : node.type;
  const builtIn = typeof node.type === 'string' ? findBuiltIn(node.type, place) : undefined;
  if (!builtIn) checkDefinition(custom!);
  const name = builtIn?.name ?? custom!.name;

  const underlying =
    stated === undefined
      ? { json: builtIn?.underlying ?? custom!.type, shape: {} }
      : derive(stated);
  if (underlying.shape.class || isArray(underlying.json)) {
    throw classError(place.label, 'a logical type annotates neither a class nor a union');
  }
  const base =
    typeof underlying.json === 'string'
      ? { type: underlying.json }
      : (underlying.json as { type: string });
  const json = withProps({ ...base, logicalType: name, ...params }, props, place);
  try {
    checkChoice('as', as, [
      'raw',
      ...(json.type === 'long' ? ['bigint'] : []),
      ...(builtIn?.representations ?? []),
    ]);
    if (builtIn) checkBuiltIn(builtIn, node.params, json, place);
  } catch (error) {
    throw classError(place.label, locate(error, 'INVALID_CLASS').reason);
  }
  return { json, shape: logicalShape(name, as, { ...underlying.shape, as, logical: custom }) };
}

function logicalShape(name: string, as: string | undefined, shape: Shape): Shape {
  if (as !== 'raw' && as !== 'bigint') return shape;
  // Nanoseconds pass 2^53 in April 1970, so a property for them is always a bigint.
  return { ...shape, raw: true, as: name.endsWith('-nanos') ? 'bigint' : as };
}

function findBuiltIn(name: string, { label }: Place): BuiltInLogicalType {
  const type = BUILT_IN_LOGICAL_TYPES.get(name);
  if (type) return type;
  const known = listOf([...BUILT_IN_LOGICAL_TYPES.keys()]);
  throw classError(
    label,
    `unknown logical type ${show(name)}; use ${known}, or pass a definition of your own`,
  );
}

/** Readers ignore an invalid logical type, so one that is authored must be refused here. */
function checkBuiltIn(
  type: BuiltInLogicalType,
  params: object,
  json: object,
  { label }: Place,
): void {
  const own = type.name === 'decimal' ? ['precision', 'scale'] : [];
  checkDeclaredKeys(params, [...own, 'as', 'type', 'props'], type.name, label);
  // The name of a fixed type is checked later, with the whole schema.
  const problem = type.problem(parseSchema(json, { strict: false }));
  if (problem) throw classError(label, `invalid ${type.name}: ${problem}`);
}
