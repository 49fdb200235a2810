import type { FieldBinding, RecordBinding } from '../../datum/binding.js';
import type { AnyClass, Property } from '../../datum/shape.js';
import { AvroError } from '../../errors.js';
import { memo } from '../../memo.js';

/** A class as its properties, which is how plain objects see it: an embedded class stays nested. */
export interface PlainClass {
  readonly type: AnyClass;
  readonly members: readonly PlainMember[];
}

export type PlainMember = Property &
  ({ readonly field: FieldBinding } | { readonly inner: PlainClass });

const classes = new WeakMap<RecordBinding, PlainClass>();

/** `binding` is that of a class. */
export function plainClassOf(binding: RecordBinding): PlainClass {
  const { type, properties, custom } = binding.class!;
  if (custom) {
    const reason = `${type.name} reads and writes itself, so it has no plain form; use its codec's encodeJson`;
    throw new AvroError('INVALID_CLASS', reason);
  }
  return memo(classes, binding, () => {
    const fields = new Map(binding.fields.map((field) => [field.property, field]));
    const describe = (owner: AnyClass, own: readonly Property[], prefix: string): PlainClass => ({
      type: owner,
      members: own.map((member) => {
        const path = prefix + member.property;
        const { embedded } = member;
        return embedded
          ? { ...member, inner: describe(embedded.type, embedded.properties, `${path}.`) }
          : { ...member, field: fields.get(path)! };
      }),
    });
    return describe(type, properties, '');
  });
}

/** The key that names the branch of a union, where the value alone does not show it. */
export const BRANCH_KEY = '$type';
