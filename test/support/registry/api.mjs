// What the servers have in common. Each one's file overrides the methods in which it differs.
import avsc from 'avsc';

const LEVEL = /^(NONE|(BACKWARD|FORWARD|FULL)(_TRANSITIVE)?)$/;

/** An error code starts with its HTTP status, unless another is given. */
export function refuse(code, message, status = Number(String(code).slice(0, 3))) {
  throw { status, json: { error_code: code, message } };
}

export const noSubject = (subject) => refuse(40401, `Subject '${subject}' not found.`);
export const noVersion = (version) => refuse(40402, `Version ${version} not found.`);
export const noSchema = () => refuse(40403, 'Schema not found');

export const isLatest = (version) => version === 'latest' || version === '-1';

export const sortKeys = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;

export const verdict = (messages, withMessages) => ({
  is_compatible: messages.length === 0,
  messages: withMessages ? messages : undefined,
});

/**
 * An entry is a schema with its references, and a row is a version of a subject that holds one.
 * A route's method is given the request (its query parameters, `body` and `headers`), and then the
 * variable parts of the path. No server refuses a query parameter that it does not know.
 */
export class Api {
  base = '';
  unknownRoute = { error_code: 404, message: 'HTTP 404 Not Found' };
  incompatibleCode = 409;
  invalidSchemaCode = 42201;
  defaultLevel = 'BACKWARD';
  /** Whether a new schema may refer to a version that is softly deleted. */
  refersToDeleted = false;

  routes = {
    'GET /schemas/ids/*': this.getById,
    'GET /subjects': this.listSubjects,
    'POST /subjects/*': this.lookUp,
    'DELETE /subjects/*': this.deleteSubject,
    'GET /subjects/*/versions': this.listVersions,
    'POST /subjects/*/versions': this.register,
    'GET /subjects/*/versions/*': this.getVersion,
    'DELETE /subjects/*/versions/*': this.deleteVersion,
    'POST /compatibility/subjects/*/versions/*': this.checkVersion,
    'GET /config': this.getLevel,
    'PUT /config': this.setLevel,
    'GET /config/*': this.getLevel,
    'PUT /config/*': this.setLevel,
    'DELETE /config/*': this.deleteLevel,
  };

  rows = [];
  /** Every entry that was given an id, which is never given again. */
  entries = [];
  /** By subject. The global level is under the empty name. */
  levels = new Map();

  constructor({ firstId = 1 }) {
    this.firstId = firstId;
  }

  /** `parts` are the decoded segments of the path. */
  answer(method, parts, request) {
    for (const [route, handle] of Object.entries(this.routes)) {
      const [verb, ...pattern] = route.split(/ ?\//);
      const fits = (part, i) => (part === '*' ? parts[i] !== '' : part === parts[i]);
      if (verb !== method || pattern.length !== parts.length || !pattern.every(fits)) continue;
      return handle.call(this, request, ...parts.filter((_, i) => pattern[i] === '*'));
    }
    throw { status: 404, json: this.unknownRoute };
  }

  // Routes

  getById(_, id) {
    return this.schemaJson((this.rows.find(({ entry }) => entry.id == id) ?? noSchema()).entry);
  }

  listSubjects({ deleted }) {
    const shown = this.rows.filter((row) => deleted || !row.deleted);
    return [...new Set(shown.map((row) => row.subject))];
  }

  listVersions({ deleted }, subject) {
    return this.mustHave(subject, deleted).map((row) => row.version);
  }

  getVersion({ deleted }, subject, version) {
    return this.rowJson(this.rowAt(subject, version, deleted));
  }

  lookUp({ body, normalize, deleted }, subject) {
    const rows = this.mustHave(subject, deleted);
    return this.rowJson(this.match(rows, this.entryOf(subject, body, normalize)) ?? noSchema());
  }

  register({ body, normalize }, subject) {
    return { id: this.store(subject, this.entryOf(subject, body, normalize)).entry.id };
  }

  deleteSubject({ permanent }, subject) {
    const rows = this.mustHave(subject, true);
    const live = this.rowsOf(subject);
    if (!permanent && live.length === 0) refuse(40404, 'Already soft deleted');
    if (permanent && live.length > 0) refuse(40405, 'Not soft deleted first');
    return this.remove(permanent ? rows : live, permanent);
  }

  deleteVersion({ permanent }, subject, version) {
    const row = this.rowAt(subject, version, !isLatest(version));
    if (!permanent && row.deleted) refuse(40406, 'Already soft deleted');
    if (permanent && !row.deleted) refuse(40407, 'Not soft deleted first');
    return this.remove([row], permanent)[0];
  }

  getLevel({ defaultToGlobal }, subject = '') {
    if (subject && !defaultToGlobal && !this.ownLevel(subject)) {
      refuse(40408, `Subject '${subject}' has no compatibility level of its own`);
    }
    return { compatibilityLevel: this.levelOf(subject) };
  }

  setLevel({ body }, subject = '') {
    if (!LEVEL.test(body.compatibility)) refuse(42203, 'Invalid compatibility level');
    this.levels.set(subject, body.compatibility);
    return { compatibility: body.compatibility };
  }

  deleteLevel(_, subject) {
    const level = this.ownLevel(subject) ?? noSubject(subject);
    this.levels.delete(subject);
    return { compatibilityLevel: level };
  }

  // Versions

  rowsOf(subject, deleted) {
    return this.rows.filter((row) => row.subject === subject && (deleted || !row.deleted));
  }

  mustHave(subject, deleted) {
    const rows = this.rowsOf(subject, deleted);
    return rows.length > 0 ? rows : noSubject(subject);
  }

  findRow(subject, version, deleted) {
    const rows = this.rowsOf(subject, deleted);
    if (isLatest(version)) return rows.at(-1);
    if (!/^[1-9]\d*$/.test(version)) refuse(42202, 'The version is not valid');
    return rows.find((row) => row.version == version);
  }

  rowAt(subject, version, deleted) {
    const row = this.findRow(subject, version, deleted);
    if (!row) this.mustHave(subject, deleted);
    return row ?? noVersion(version);
  }

  /** The row that has this entry, which is added if it is new and compatible. */
  store(subject, entry) {
    const known = this.match(this.rowsOf(subject), entry);
    if (known) return known;
    const messages = this.objections(this.levelOf(subject), entry, this.judged(subject));
    if (messages.length > 0) {
      const lead = 'Schema being registered is incompatible with an earlier schema for subject';
      refuse(this.incompatibleCode, `${lead} "${subject}", details: [${messages}]`);
    }
    const peers = this.entries.filter(({ context }) => context === entry.context);
    let stored = peers.find((peer) => peer.key === entry.key && this.keepsId(peer));
    if (!stored) this.entries.push((stored = { ...entry, id: this.firstId + peers.length }));
    const version = (this.rowsOf(subject, true).at(-1)?.version ?? 0) + 1;
    this.rows.push({ subject, version, entry: stored, deleted: false });
    return this.rows.at(-1);
  }

  keepsId(entry) {
    return this.rows.some((row) => row.entry === entry);
  }

  match(rows, entry) {
    return rows.findLast((row) => row.entry.key === entry.key);
  }

  remove(doomed, permanent) {
    if (this.isReferenced(doomed, permanent)) refuse(42206, 'Another schema refers to this one');
    for (const row of doomed) row.deleted = true;
    if (permanent) this.rows = this.rows.filter((row) => !doomed.includes(row));
    const { subject } = doomed[0];
    if (this.rowsOf(subject, true).length === 0) this.levels.delete(subject);
    return doomed.map((row) => row.version);
  }

  isReferenced(doomed) {
    return this.referrers(doomed).some((row) => !row.deleted);
  }

  referrers(targets) {
    return this.rows.filter(({ entry }) =>
      entry.references.some((to) => targets.includes(this.target(entry, to, true))),
    );
  }

  // Schemas

  /** A request's schema as it would be stored, with a key that is the same for the same schema. */
  entryOf(subject, { schema, schemaType = 'AVRO', references = [], ...rest }, normalize) {
    const entry = { schema, schemaType, references, context: this.contextOf(subject) };
    for (const to of references) {
      if (this.target(entry, to, this.refersToDeleted)) continue;
      refuse(42201, `Invalid schema: there is no version ${to.version} of '${to.subject}'`);
    }
    if (schemaType === 'AVRO') {
      try {
        this.typeOf(entry);
      } catch (error) {
        refuse(this.invalidSchemaCode, `Invalid schema: ${error.message}`);
      }
      entry.schema = this.spell(schema, normalize);
    }
    const contract = this.contractOf(rest);
    return { ...entry, contract, key: JSON.stringify([entry.schema, references, contract]) };
  }

  /** The text that is stored for a valid Avro schema. */
  spell(text) {
    return text;
  }

  /** What is kept of a request's `ruleSet` and `metadata`. */
  contractOf() {
    return {};
  }

  contextOf() {
    return '';
  }

  target(_entry, { subject, version }, deleted) {
    return this.findRow(subject, String(version), deleted);
  }

  typeOf(entry, registry = {}, seen = new Set()) {
    for (const to of entry.references) {
      const row = this.target(entry, to, true);
      if (row && !seen.has(row)) this.typeOf(row.entry, registry, seen.add(row));
    }
    return avsc.Type.forSchema(JSON.parse(entry.schema), { registry });
  }

  /** Whether `entry` is `stored` with the types of its references written out. */
  isInlined(entry, stored) {
    if (entry.references.length > 0 || stored.references.length === 0) return false;
    if (entry.schemaType !== 'AVRO' || stored.schemaType !== 'AVRO') return false;
    const whole = (one) => JSON.stringify(this.typeOf(one).schema({ exportAttrs: true }));
    return whole(entry) === whole(stored);
  }

  schemaJson({ schema, schemaType, references }) {
    return {
      schemaType: schemaType === 'AVRO' ? undefined : schemaType,
      references: references.length > 0 ? references : undefined,
      schema,
    };
  }

  rowJson({ subject, version, entry }) {
    return { subject, version, id: entry.id, ...this.schemaJson(entry) };
  }

  // Compatibility

  ownLevel(subject) {
    return this.levels.get(subject);
  }

  levelOf(subject) {
    return this.ownLevel(subject) ?? this.levels.get(this.contextOf(subject)) ?? this.defaultLevel;
  }

  isTransitive(subject) {
    return this.levelOf(subject).endsWith('_TRANSITIVE');
  }

  /** The versions that a new one must be compatible with. */
  judged(subject) {
    return this.rowsOf(subject).slice(this.isTransitive(subject) ? 0 : -1);
  }

  objections(level, entry, olds) {
    const pairs = olds.flatMap(({ entry: old }) => [
      ...(/^(BACKWARD|FULL)/.test(level) ? [[entry, old]] : []),
      ...(/^(FORWARD|FULL)/.test(level) ? [[old, entry]] : []),
    ]);
    return pairs.flatMap(([reader, writer]) => {
      if (reader.schemaType !== writer.schemaType) return ['The schema type differs'];
      try {
        if (reader.schemaType === 'AVRO') this.typeOf(reader).createResolver(this.typeOf(writer));
        return [];
      } catch (error) {
        return [error.message];
      }
    });
  }
}
