import { readKey } from '../../binary/read-string.js';
import { keyPart, locate, within } from '../../support/errors.js';
import { checkDepth } from '../../support/limits.js';
import { setOwn } from '../../support/objects.js';
import {
  refusalError,
  type ArrayPlan,
  type ConvertPlan,
  type MapPlan,
  type Plan,
  type Read,
  type RecordPlan,
  type ScalarPlan,
} from '../plan/plan.js';
import type { Settings } from '../settings.js';
import { recordBuilder } from '../values.js';
import { Skippers } from './skipper.js';

/** One function each, so that every call site in them sees a single method. */
const SCALARS: Record<ScalarPlan['method'], Read> = {
  readNull: () => null,
  readBoolean: (input) => input.readBoolean(),
  readInt: (input) => input.readInt(),
  readLong: (input) => input.readLong(),
  readSafeLong: (input) => input.readSafeLong(),
  readBigInt: (input) => input.readBigInt(),
  readFloat: (input) => input.readFloat(),
  readDouble: (input) => input.readDouble(),
  readBytes: (input) => input.readBytes(),
  readString: (input) => input.readString(),
};

/** Runs a plan through closures. Its failures carry their path, so it also locates those of compiled code. */
export function interpretPlan(plan: Plan, settings: Settings): Read {
  return new ReadInterpreter(settings.limits.depth).reader(plan);
}

class ReadInterpreter {
  private readonly records = new Map<RecordPlan, Read>();

  private readonly skippers: Skippers;

  constructor(private readonly maxDepth: number) {
    this.skippers = new Skippers(maxDepth);
  }

  reader(plan: Plan): Read {
    switch (plan.kind) {
      case 'scalar':
        return SCALARS[plan.method];
      case 'fixed':
        return (input) => input.readFixed(plan.size);
      case 'enum': {
        const { values, refuse } = plan;
        return (input) => {
          const offset = input.position;
          const index = input.readIndex(values.length, 'symbol');
          return values[index] ?? refuse(index, offset);
        };
      }
      case 'union': {
        const branches = plan.branches.map((branch) => this.reader(branch));
        return (input, depth) => branches[input.readIndex(branches.length, 'branch')](input, depth);
      }
      case 'array':
        return this.array(plan);
      case 'map':
        return this.map(plan);
      case 'record':
        return this.records.get(plan) ?? this.record(plan);
      case 'convert':
        return this.convert(plan);
      case 'custom':
        return plan.read;
      case 'default':
        return plan.make;
      case 'refusal':
        return (input) => {
          throw refusalError(plan.reason, input.position);
        };
    }
  }

  private convert({ from, convert }: ConvertPlan): Read {
    const read = this.reader(from);
    return (input, depth) => {
      const offset = input.position;
      const value = read(input, depth);
      try {
        return convert(value as never);
      } catch (error) {
        throw locate(error, 'INVALID_DATA', { offset });
      }
    };
  }

  private array({ items, itemSize }: ArrayPlan): Read {
    const { maxDepth } = this;
    const readItem = this.reader(items);
    return (input, depth) => {
      checkDepth(depth, maxDepth);
      const array: unknown[] = [];
      for (let count; (count = input.readBlockCount(itemSize)) > 0;) {
        try {
          while (count-- > 0) array.push(readItem(input, depth + 1));
        } catch (error) {
          throw within(error, `[${array.length}]`);
        }
      }
      return array;
    };
  }

  private map({ values, itemSize, asMap }: MapPlan): Read {
    const { maxDepth } = this;
    const readValue = this.reader(values);
    return (input, depth) => {
      checkDepth(depth, maxDepth);
      const map = asMap ? new Map<string, unknown>() : {};
      for (let count; (count = input.readBlockCount(itemSize)) > 0;) {
        while (count-- > 0) {
          const key = readKey(input, input.cursor);
          try {
            const value = readValue(input, depth + 1);
            if (map instanceof Map) map.set(key, value);
            else setOwn(map, key, value);
          } catch (error) {
            throw within(error, keyPart(key));
          }
        }
      }
      return map;
    };
  }

  private record(plan: RecordPlan): Read {
    const { maxDepth } = this;
    const { binding, steps, emptyFields } = plan;
    const build = recordBuilder(binding.fields, binding.class);
    const readers: Read[] = [];
    // What is skipped lands in a spare place after the fields.
    const places = steps.map((step) => ('skip' in step ? binding.fields.length : step.index));
    const read: Read = (input, depth) => {
      checkDepth(depth, maxDepth);
      if (emptyFields > 0) input.countEmptyItems(emptyFields);
      const values = new Array<unknown>(binding.fields.length + 1);
      let index = 0;
      try {
        for (; index < readers.length; index++) {
          values[places[index]] = readers[index](input, depth + 1);
        }
      } catch (error) {
        const step = steps[index];
        throw within(error, `.${'skip' in step ? step.name : step.field.property}`);
      }
      return build(values);
    };
    this.records.set(plan, read);
    for (const step of steps) {
      readers.push('skip' in step ? this.skippers.of(step.skip) : this.reader(step.plan));
    }
    return read;
  }
}
