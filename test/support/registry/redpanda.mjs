// Redpanda 26 with qualified subjects enabled. It has no GUIDs, and ignores `offset` and `limit`.
// A bare subject stays in the default context, except as the `subject` of a request for an id.
//
// redpanda-data/redpanda, src/v/pandaproxy/schema_registry: service.cc, handlers.cc,
// sharded_store.cc, store.h, avro.cc, error.cc and requests/post_subject_versions.h
import { noSchema, refuse, verdict } from './api.mjs';
import { ContextApi } from './contexts.mjs';

const FIRST_KEYS = ['type', 'name', 'namespace', 'doc', 'fields', 'symbols', 'items', 'values'];

export class Redpanda extends ContextApi {
  unknownRoute = { message: 'Not found', code: 404 };
  invalidSchemaCode = 422;
  refersToDeleted = true;

  /** The reply never names a subject, so it does not tell which context the id was found in. */
  getById({ subject }, id) {
    return this.schemaJson((this.rowWithId(id, subject) ?? noSchema()).entry);
  }

  /** In no particular order. */
  listSubjects({ subjectPrefix, deleted }) {
    const subjects = super.listSubjects({ deleted });
    return subjectPrefix ? subjects.filter((one) => this.hasPrefix(one, subjectPrefix)) : subjects;
  }

  lookUp(request, subject) {
    try {
      return super.lookUp(request, subject);
    } catch (refusal) {
      if (refusal.status === 422) refuse(500, `Cannot look up a schema under '${subject}'`);
      throw refusal;
    }
  }

  register({ body }, subject) {
    const row = this.store(subject, this.entryOf(subject, body));
    return { ...this.rowJson(row), subject: undefined };
  }

  /** Checks from this version to the latest, or at a transitive level from the first. */
  checkVersion({ body, verbose }, subject, version) {
    const first = this.rowAt(subject, version);
    const isJudged = (row) => this.isTransitive(subject) || row.version >= first.version;
    const olds = this.rowsOf(subject).filter(isJudged);
    const entry = this.entryOf(subject, body);
    return verdict(this.objections(this.levelOf(subject), entry, olds), verbose);
  }

  /** A level does not count while its subject is softly deleted. */
  ownLevel(subject) {
    const isDeleted = this.rowsOf(subject).length === 0 && this.rowsOf(subject, true).length > 0;
    return isDeleted ? undefined : super.ownLevel(subject);
  }

  /** Avro's own keys are always put in order, and custom ones never, whatever `normalize` says. */
  spell(text) {
    const rank = ([key]) =>
      FIRST_KEYS.includes(key) ? FIRST_KEYS.indexOf(key) : FIRST_KEYS.length;
    const order = (_, value) =>
      value?.type
        ? Object.fromEntries(Object.entries(value).sort((a, b) => rank(a) - rank(b)))
        : value;
    return JSON.stringify(JSON.parse(text), order);
  }

  contractOf({ ruleSet }) {
    return ruleSet ? refuse(422, 'The request cannot be parsed') : {};
  }

  schemaJson(entry) {
    return { ...super.schemaJson(entry), schemaType: entry.schemaType };
  }
}
