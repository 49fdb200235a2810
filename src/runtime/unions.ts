import { writeInt } from '../binary/output.js';
import type { Binding, UnionBinding } from '../datum/plan/binding.js';
import { ChosenBranch } from '../datum/unions/branches.js';
import { BranchChooser } from '../datum/unions/chooser.js';
import { MemoryForm } from '../datum/unions/memory-form.js';
import { succeeds } from '../support/errors.js';
import { Slab } from './entries.js';
import type { Writer } from './writers.js';

const form = new MemoryForm((binding, value) =>
  succeeds(() => (binding as Binding & Writer).write(new Slab(), value, 0)),
);

/** A union of several types, whose branch is chosen as `Avro.codec` chooses it. */
export function unionWriter(branches: readonly Writer[]): Writer {
  const schema = {
    type: 'union',
    branches: branches.map((one) => (one as Binding & Writer).schema),
  };
  const union = { kind: 'union', schema, branches, isAlwaysBare: true } as unknown as UnionBinding;
  const write: Writer['write'] = (output, value, depth) => {
    const index = new BranchChooser(form).choose(union, value);
    writeInt(output, index);
    branches[index].write(output, form.content(union, index, value), depth);
  };
  return Object.assign(union, { write });
}

/** Says which of a union's several types a value is written as, like `Avro.branch`. */
export function branch<T>(name: string, value: T): T {
  return value === null ? value : (new ChosenBranch(name, value) as T);
}
