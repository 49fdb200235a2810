import {
  Exclude,
  instanceToPlain,
  plainToInstance,
  Transform,
  Type,
  type ClassTransformOptions,
} from 'class-transformer';
import { type Binding } from '../../datum/binding.js';
import type { AnyClass } from '../../datum/shape.js';
import { getField } from '../../datum/values.js';
import { memo } from '../../memo.js';
import type { PlainClass, PlainMember } from './members.js';

// class-transformer is run on one object at a time, to apply the user's decorators and nothing else.
// It is given a hidden subclass, whose decorators run after the user's and never replace them.

/** The options of class-transformer that `toPlain` and `fromPlain` pass on. */
export interface TransformerOptions {
  groups?: string[];
  version?: number;
  excludeExtraneousValues?: boolean;
}

/** Marks the runs that are ours. */
export const OWN_RUN = Symbol.for('avroclass.plain');

/** A field's value after the user's transforms. Being a function, it is not copied or converted. */
export interface Untouched {
  (): unknown;
  readonly member: PlainMember;
  readonly isTransformed: boolean;
}

type Stand = new () => object;

const standIns = new WeakMap<PlainClass, { toPlain: Stand; fromPlain: Stand }>();

/** The instance's keys and values as the user's decorators have them. Fields are `Untouched`. */
export function applyToPlain(
  plain: PlainClass,
  instance: object,
  options: TransformerOptions,
): Record<string, unknown> {
  return instanceToPlain(viewOf(instance, plain, standInsOf(plain).toPlain), options);
}

/** The JSON's values by property, after the user's decorators. */
export function applyFromPlain(
  plain: PlainClass,
  json: object,
  options: ClassTransformOptions,
): Record<string, unknown> {
  const marked = { ...options, [OWN_RUN]: true };
  return plainToInstance(standInsOf(plain).fromPlain, json, marked) as Record<string, unknown>;
}

/** Whether the user's decorators let JSON set the property at all. No transform runs to find out. */
export function isSettable(
  plain: PlainClass,
  property: string,
  options: TransformerOptions,
): boolean {
  return (
    property in
    applyFromPlain(plain, { [property]: undefined }, { ...options, exposeDefaultValues: true })
  );
}

function standInsOf(plain: PlainClass): { toPlain: Stand; fromPlain: Stand } {
  return memo(standIns, plain, () => {
    const [toPlain, fromPlain] = [hiddenSubclass(plain.type), hiddenSubclass(plain.type)];
    for (const member of plain.members) {
      const { property } = member;
      forgetType(toPlain, property);
      Transform(({ value, obj }): Untouched => {
        const isTransformed = !Object.is(value, (obj as Record<string, unknown>)[property]);
        return Object.assign((): unknown => value, { member, isTransformed });
      })(toPlain.prototype as object, property);
      if ('inner' in member || holdsObjects(member.field.binding)) forgetType(fromPlain, property);
    }
    return { toPlain, fromPlain };
  });
}

/** It inherits the class's decorators, but its instances are empty objects, so no constructor runs. */
function hiddenSubclass(type: AnyClass): Stand {
  function Hidden(): object {
    return {};
  }
  Object.setPrototypeOf(Hidden, type);
  // A class's own `@Exclude()` is not inherited, and shows only in what it does.
  const probe = Object.assign(Object.create(type.prototype as object) as object, {
    ' probe': true,
  });
  if (!(' probe' in instanceToPlain(probe, { ignoreDecorators: true }))) Exclude()(Hidden);
  return Hidden as unknown as Stand;
}

/** The field's Avro type takes the place of any `@Type`. */
function forgetType(stand: Stand, property: string): void {
  Type(() => undefined as never)(stand.prototype as object, property);
}

function holdsObjects(binding: Binding): boolean {
  if (binding.kind === 'converted') return holdsObjects(binding.raw);
  if (binding.kind === 'array') return holdsObjects(binding.items);
  if (binding.kind === 'union') return binding.branches.some(holdsObjects);
  return binding.kind === 'record' || binding.kind === 'map';
}

/** The instance, seen as one of the hidden subclass, with getters and private fields among its keys. */
function viewOf(instance: object, { members }: PlainClass, stand: Stand): object {
  // Each is read once, so that a getter that makes a new object is not taken for a transform.
  const values = new Map(members.map((member) => [member.property, getField(instance, member)]));
  const keys = [...new Set([...values.keys(), ...Object.keys(instance)])];
  return new Proxy(
    {},
    {
      get(_, key): unknown {
        if (key === 'constructor') return stand;
        if (values.has(key as string)) return values.get(key as string);
        const value: unknown = Reflect.get(instance, key);
        return typeof value === 'function' ? value.bind(instance) : value;
      },
      has: (_, key) => key in instance,
      getPrototypeOf: () => Object.getPrototypeOf(instance) as object,
      ownKeys: () => keys,
      getOwnPropertyDescriptor: (_, key) =>
        keys.includes(key as string) ? { enumerable: true, configurable: true } : undefined,
    },
  );
}
