import type { AnyClass, ClassShape } from '../datum/shape.js';
import { isPlainObject } from '../schema/json.js';
import { membersOf } from './members.js';
import { classDeclaration, lineage, memberDeclarations } from './metadata.js';
import type { ReflectorOptions } from './options.js';

/** Finds what would be lost by writing an instance of another class as `type`. */
export function objectionTo(type: AnyClass, options: ReflectorOptions): ClassShape['objection'] {
  const verdicts = new WeakMap<AnyClass, string | undefined>();
  const judge = (other: AnyClass): string | undefined => {
    const ancestors = lineage(other);
    if (!ancestors.includes(type)) {
      // A class that Avro knows nothing of is taken for its properties, as a plain object is.
      const isDeclared = (ancestor: AnyClass): boolean =>
        memberDeclarations(ancestor).length + Object.keys(classDeclaration(ancestor)).length > 0;
      return ancestors.some(isDeclared) ? 'that is another record' : undefined;
    }
    const addsFields =
      ancestors
        .slice(ancestors.indexOf(type) + 1)
        .some((subclass) => memberDeclarations(subclass).length > 0) ||
      membersOf(other, options).length > membersOf(type, options).length;
    return addsFields ? 'its own fields would be lost, so list it in a @Union' : undefined;
  };
  return (value) => {
    if (isPlainObject(value)) return undefined;
    const other = (Object.getPrototypeOf(value) as object).constructor as AnyClass;
    if (!verdicts.has(other)) verdicts.set(other, judge(other));
    return verdicts.get(other);
  };
}
