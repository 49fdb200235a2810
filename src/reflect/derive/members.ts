import type { Access } from '../../datum/plan/shape.js';
import type { AnyClass } from '../../support/objects.js';
import type { FieldOptions } from '../declare/field-options.js';
import {
  classDeclaration,
  designType,
  lineage,
  memberDeclarations,
  type MemberDeclaration,
  type RecordOptions,
} from '../declare/metadata.js';
import {
  checkDeclaredKeys,
  classError,
  respell,
  type PropertyHints,
  type RecordHints,
  type ReflectorOptions,
} from '../options.js';
import { runsConstructor } from './creation.js';

/** A property that becomes a field, with all that its decorators and the plug-ins say. */
export interface Member {
  readonly property: string;
  /** `Class.property`, for messages. */
  readonly label: string;
  /** The field's name. */
  readonly name: string;
  readonly type: MemberDeclaration['type'];
  /** What the compiler or an initial value tells of the type. */
  readonly knownClass: unknown;
  readonly options: FieldOptions;
  readonly embedded: MemberDeclaration['embedded'];
  /** How a private member is reached. */
  readonly access: Access | undefined;
  /** How a plug-in reaches it. */
  readonly hintedAccess?: Access | undefined;
}

type Draft = Partial<MemberDeclaration>;

export const FIELD_OPTIONS = [
  'name',
  'doc',
  'default',
  'defaultJson',
  'aliases',
  'order',
  'optional',
  'nullable',
  'props',
  'computed',
  'keepOrder',
];

/** What `@Record` or a plug-in says about a class, if it is a record. */
export function recordOptionsOf(
  type: AnyClass,
  options: ReflectorOptions,
): RecordOptions | undefined {
  const [{ record }, hints] = [classDeclaration(type), recordHints(type, options)];
  return hints ? { doc: hints.doc, ...record } : record;
}

function recordHints(type: AnyClass, { plugins = [] }: ReflectorOptions): RecordHints | undefined {
  return plugins.map((plugin) => plugin.record?.(type)).find(Boolean);
}

/** The fields of a class in order: inherited ones first, and an override in the place of its original. */
export function membersOf(type: AnyClass, options: ReflectorOptions): Member[] {
  const drafts = new Map<string, Draft>();
  const addBare = (property: string): unknown => drafts.has(property) || drafts.set(property, {});
  recordHints(type, options)?.properties.forEach((property) => addBare(property));
  for (const owner of lineage(type)) {
    for (const [property, draft] of ownDrafts(owner)) drafts.set(property, draft);
    for (const plugin of options.plugins ?? []) {
      plugin.properties?.(owner).forEach((property) => addBare(property));
    }
  }
  const needsInstance =
    options.includeUndecorated ||
    options.plugins?.some((plugin) => 'describe' in plugin && !plugin.record);
  const initial = new Map(needsInstance ? initialValues(type) : []);
  if (options.includeUndecorated) for (const property of initial.keys()) addBare(property);

  return [...drafts].flatMap(([property, draft]) => {
    const hints = hintsFor(type, property, draft, options);
    return draft.ignored || hints.ignore
      ? []
      : [member(type, property, draft, hints, initial.get(property), options)];
  });
}

/** Joins the decorators that stand on one property. */
function ownDrafts(owner: AnyClass): Map<string, Draft> {
  const drafts = new Map<string, Draft>();
  for (const declaration of memberDeclarations(owner)) {
    const { property, problem, type, options = {} } = declaration;
    const label = `${owner.name}.${property}`;
    const earlier = drafts.get(property) ?? {};
    if (problem) throw classError(label, problem);
    if (type && earlier.type) {
      throw classError(
        label,
        'two decorators give it a type; keep one, with @Field({ … }) for options',
      );
    }
    checkDeclaredKeys(options, FIELD_OPTIONS, '@Field', label);
    drafts.set(property, {
      ...earlier,
      ...declaration,
      options: { ...earlier.options, ...options },
    });
  }
  return drafts;
}

function initialValues(type: AnyClass): [string, unknown][] {
  if (!runsConstructor(type)) return [];
  return Object.entries(new (type as new () => object)()).filter(
    ([, value]) => typeof value !== 'function',
  );
}

function hintsFor(
  type: AnyClass,
  property: string,
  { type: stated, options }: Draft,
  { plugins = [] }: ReflectorOptions,
): PropertyHints {
  const declared = options && { hasType: stated !== undefined, options };
  return plugins.reduce<PropertyHints>(
    (hints, plugin) => ({ ...plugin.describe?.(type, property, declared), ...hints }),
    {},
  );
}

function member(
  type: AnyClass,
  property: string,
  draft: Draft,
  hints: PropertyHints,
  initialValue: unknown,
  reflector: ReflectorOptions,
): Member {
  const { embedded, access } = draft;
  const options: FieldOptions = { ...hints.options, ...draft.options };
  const { fieldNames, ignoreDeclaredNames } = reflector;
  const bare = property.replace(/^#/, '');
  const respelt =
    typeof fieldNames === 'function'
      ? fieldNames(bare, type)
      : fieldNames
        ? respell(bare, fieldNames)
        : bare;
  // An initial value is the same under every compiler, so it comes first.
  const knownClass =
    (initialValue as object | null | undefined)?.constructor ?? designType(type, property);
  const hinted = draft.type ? undefined : hints.type?.(knownClass);
  return {
    property,
    label: `${type.name}.${property}`,
    name: (ignoreDeclaredNames ? undefined : (options.name ?? hints.name)) ?? respelt,
    type: draft.type ?? (hinted && { spec: hinted }),
    knownClass,
    options,
    embedded,
    access,
    hintedAccess: hints.access,
  };
}
