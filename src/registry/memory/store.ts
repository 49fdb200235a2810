import { toHex } from '../../binary/bytes.js';
import { utf8Of } from '../../binary/text.js';
import { parseJson } from '../../json/parse.js';
import { printJson } from '../../json/print.js';
import type { Json } from '../../json/value.js';
import { formatUuid } from '../../logical/uuid.js';
import { checkCompatibility, type CompatibilityLevel } from '../../schema/compatibility.js';
import type { Schema } from '../../schema/model.js';
import { sha256 } from '../../support/digests.js';
import { messageOf, show } from '../../support/errors.js';
import type { Limits } from '../../support/limits.js';
import { isPlainObject } from '../../support/objects.js';
import { contextOf, hasPrefix, inContext, withoutContext } from '../confluent/contexts.js';
import { parseWithReferences, type SchemaBody } from '../confluent/references.js';
import type { SchemaReference } from '../confluent/replies.js';

/** An error reply. The first three of its code's five digits are the HTTP status. */
export class Refusal extends Error {
  constructor(
    readonly errorCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** A schema in the form that it is stored in, from which its GUID follows. */
interface Content {
  readonly guid: string;
  readonly text: string;
  readonly references: readonly SchemaReference[];
  readonly parsed: Schema;
}

interface Version extends Content {
  /** With its context, unless that is the default one. */
  readonly subject: string;
  readonly version: number;
  readonly id: number;
  deleted: boolean;
}

/** A registry's subjects, schemas and levels. Its answers are the JSON of Confluent's. */
export class Store {
  /** Of all subjects, from the oldest. A schema exists for as long as one of these has it. */
  private versions: Version[] = [];
  /** By subject, or by context. */
  private readonly levels = new Map<string, CompatibilityLevel>();
  private readonly lastIds = new Map<string, number>();

  constructor(
    private readonly serverLevel: CompatibilityLevel,
    private readonly limits: Limits,
  ) {}

  register(given: string, body: SchemaBody, normalize: boolean): object {
    const subject = qualified(given);
    if (/\p{Cc}/u.test(subject) || ['__GLOBAL', '__EMPTY'].includes(withoutContext(subject))) {
      throw new Refusal(42208, `${show(subject)} is not a valid subject`);
    }
    const content = this.contentOf(subject, body, normalize, false);
    const existing = matching(this.versionsOf(subject), content);
    if (existing) return describe(existing);
    const problems = this.incompatibilities(subject, content.parsed);
    if (problems.length > 0) {
      throw new Refusal(40901, `not compatible (${this.levelOf(subject)}): ${problems.join('; ')}`);
    }
    const context = contextOf(subject);
    const twin = this.inContext(context).find(({ guid }) => guid === content.guid);
    const id = twin?.id ?? (this.lastIds.get(context) ?? 0) + 1;
    if (!twin) this.lastIds.set(context, id);
    const version = (this.versionsOf(subject, true).at(-1)?.version ?? 0) + 1;
    const added = { ...content, subject, version, id, deleted: false };
    // It takes the place of a softly deleted version with the same schema.
    this.versions = [
      ...this.versions.filter((old) => old.subject !== subject || old.id !== id),
      added,
    ];
    return describe(added);
  }

  lookUp(subject: string, body: SchemaBody, normalize: boolean): object {
    return this.inAnyContext(subject, (name) => {
      const content = this.contentOf(name, body, normalize, true);
      return matching(this.existing(name, false), content) ?? noSuchSchema();
    });
  }

  check(subject: string, body: SchemaBody): object {
    let messages: string[];
    try {
      messages = this.incompatibilities(
        subject,
        this.contentOf(subject, body, false, false).parsed,
      );
    } catch (error) {
      messages = [messageOf(error)];
    }
    return { is_compatible: messages.length === 0, messages };
  }

  /** A subject with no context is sought in the default one, then in others, and then left out. */
  withId(id: number, given: string): object {
    const [subject, all] = [qualified(given), this.versions.filter((one) => one.id === id)];
    const isOpen = contextOf(subject) === '' || withoutContext(subject) === '';
    const found =
      all.find((one) => one.subject === subject) ??
      all.find((one) => withoutContext(one.subject) === subject) ??
      all.find((one) => isOpen && contextOf(one.subject) === contextOf(subject));
    return describe(found ?? noSuchSchema());
  }

  withGuid(guid: string): object {
    const { text, references } = this.versions.find((one) => one.guid === guid) ?? noSuchSchema();
    return { guid, schema: text, references };
  }

  idsOfGuid(guid: string): object {
    const all = this.versions.filter((one) => one.guid === guid);
    return all.map(({ subject, id }) => ({ context: contextOf(subject).slice(1, -1) || '.', id }));
  }

  version(subject: string, version: string, deleted: boolean): object {
    return this.inAnyContext(subject, (name) =>
      this.oneVersion(name, version, deleted && version !== 'latest'),
    );
  }

  listSubjects(prefix: string, deleted: boolean): string[] {
    const shown = this.versions.filter((version) => deleted || !version.deleted);
    const subjects = new Set(shown.map(({ subject }) => subject));
    return [...subjects].filter((subject) => hasPrefix(subject, prefix, '')).sort();
  }

  listVersions(subject: string, deleted: boolean): number[] {
    return this.existing(subject, deleted).map(({ version }) => version);
  }

  deleteSubject(subject: string, permanent: boolean): number[] {
    const all = this.existing(subject, true);
    const versions = permanent ? all : this.versionsOf(subject);
    if (versions.length === 0) throw new Refusal(40404, 'it is already soft-deleted');
    this.delete(versions, permanent, 40405);
    return versions.map(({ version }) => version);
  }

  deleteVersion(subject: string, version: string, permanent: boolean): number {
    const found = this.oneVersion(subject, version, true);
    if (found.deleted && !permanent) throw new Refusal(40406, 'it is already soft-deleted');
    this.delete([found], permanent, 40407);
    return found.version;
  }

  /** The global level is that of the default context alone. */
  levelOf(subject = ''): CompatibilityLevel {
    return (
      this.levels.get(qualified(subject)) ?? this.levels.get(contextOf(subject)) ?? this.serverLevel
    );
  }

  setLevel(subject = '', level: CompatibilityLevel): void {
    this.levels.set(qualified(subject), level);
  }

  resetLevel(subject: string): CompatibilityLevel {
    const level = this.levelOf(subject);
    if (this.levels.delete(qualified(subject))) return level;
    throw new Refusal(40401, 'the subject has no level of its own');
  }

  private incompatibilities(subject: string, schema: Schema): string[] {
    const versions = this.versionsOf(subject);
    const olds = versions.map(({ parsed }) => parsed);
    // A real registry does not look at the logical type of a default.
    const { problems } = checkCompatibility(schema, olds, this.levelOf(subject), () => undefined);
    return problems.map(
      ({ oldIndex, path, reason, fix }) =>
        `version ${versions[oldIndex].version}: ${path ? `${path}: ` : ''}${reason} (${fix})`,
    );
  }

  private delete(versions: readonly Version[], permanent: boolean, notSoftCode: number): void {
    const user = this.versions.find(
      ({ deleted, subject, references }) =>
        !deleted &&
        references.some((used) => versions.some((gone) => refersTo(subject, used, gone))),
    );
    if (user) throw new Refusal(42206, `${show(user.subject)} refers to it; delete that first`);
    if (permanent && versions.some(({ deleted }) => !deleted)) {
      throw new Refusal(
        notSoftCode,
        'soft-delete it first, by deleting it without the permanent option',
      );
    }
    for (const version of versions) version.deleted = true;
    if (permanent) this.versions = this.versions.filter((version) => !versions.includes(version));
    const [{ subject }] = versions;
    if (this.versionsOf(subject, true).length === 0) this.levels.delete(subject);
  }

  /** What the default context lacks is sought under the same name in the others. */
  private inAnyContext(given: string, find: (subject: string) => Version): object {
    const subject = qualified(given);
    const others = this.versions.filter((one) => withoutContext(one.subject) === subject);
    let first: unknown;
    for (const name of new Set([subject, ...others.map((one) => one.subject)])) {
      try {
        return describe(find(name));
      } catch (error) {
        first ??= error;
      }
    }
    throw first;
  }

  private inContext(context: string): Version[] {
    return this.versions.filter(({ subject }) => contextOf(subject) === context);
  }

  private versionsOf(given: string, deleted = false): Version[] {
    const subject = qualified(given);
    return this.versions.filter((one) => one.subject === subject && (deleted || !one.deleted));
  }

  private existing(subject: string, deleted: boolean): Version[] {
    const versions = this.versionsOf(subject, deleted);
    if (versions.length > 0) return versions;
    throw new Refusal(40401, 'there is no such subject');
  }

  private oneVersion(subject: string, version: string, deleted: boolean): Version {
    const versions = this.existing(subject, deleted);
    const found = versions.findLast((one) => ['latest', `${one.version}`].includes(version));
    if (found) return found;
    throw new Refusal(40402, 'there is no such version');
  }

  /** Without `normalize`, the order of custom attributes makes a difference, as it does in Confluent's. */
  private contentOf(
    subject: string,
    { schema, references = [] }: SchemaBody,
    normalize: boolean,
    allowsDeleted: boolean,
  ): Content {
    const used = new Set<Version>();
    const visit = (parent: string, reference: SchemaReference, deleted: boolean): void => {
      const found = this.oneVersion(
        inContext(contextOf(parent), reference.subject),
        String(reference.version),
        deleted,
      );
      if (!used.has(found)) for (const inner of found.references) visit(found.subject, inner, true);
      used.add(found);
    };
    try {
      for (const reference of references) visit(subject, reference, allowsDeleted);
      const parsed = parseWithReferences(
        schema,
        [...used].map(({ text }) => text),
        this.limits,
      );
      const text = normalize ? printJson(sorted(parseJson(schema) as Json)) : schema;
      const digest = sha256(utf8Of(JSON.stringify([text, references])));
      return { guid: formatUuid(toHex(digest.subarray(0, 16))), text, references, parsed };
    } catch (error) {
      throw new Refusal(42201, messageOf(error));
    }
  }
}

/** `:.:name` is the default context's `name`. */
function qualified(subject: string): string {
  return contextOf(subject) + withoutContext(subject);
}

/** A schema that stands alone also matches a version that has its types by reference. */
function matching(versions: readonly Version[], content: Content): Version | undefined {
  const isInlined = ({ references, parsed }: Version): boolean =>
    references.length > 0 &&
    content.references.length === 0 &&
    String(parsed) === String(content.parsed);
  return versions.findLast(({ guid }) => guid === content.guid) ?? versions.findLast(isInlined);
}

function sorted(json: Json): Json {
  if (Array.isArray(json)) return json.map(sorted);
  if (!isPlainObject(json)) return json;
  const keys = Object.keys(json).sort();
  return Object.fromEntries(keys.map((key) => [key, sorted(json[key])]));
}

function refersTo(
  parent: string,
  reference: SchemaReference,
  { subject, version }: Version,
): boolean {
  return (
    qualified(inContext(contextOf(parent), reference.subject)) === subject &&
    reference.version === version
  );
}

function noSuchSchema(): never {
  throw new Refusal(40403, 'there is no such schema');
}

function describe({ subject, version, id, guid, text, references }: Version): object {
  return { subject, version, id, guid, schema: text, references };
}
