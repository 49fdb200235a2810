// Karapace. It has no contexts or GUIDs, takes rule sets only to drop them, and ignores `subject`,
// `subjectPrefix`, `offset`, `limit`, `verbose` and, for Avro, `normalize`.
//
// Aiven-Open/karapace, src/karapace: api/controller.py, api/routers/*.py, api/http_handlers and
// core/{schema_registry,schema_reader,in_memory_database,schema_models}.py
import { Api, noSchema, noSubject, noVersion, sortKeys, verdict } from './api.mjs';

export class Karapace extends Api {
  unknownRoute = 'Not Found';

  /** Setting or deleting a level makes a subject, which has no versions. */
  configured = new Set();

  /** An id outlives even a permanent deletion. */
  getById(_, id) {
    return this.schemaJson(this.entries.find((entry) => entry.id == id) ?? noSchema());
  }

  keepsId() {
    return true;
  }

  listSubjects({ deleted }) {
    const subjects = super.listSubjects({ deleted });
    return deleted ? [...new Set([...subjects, ...this.configured])] : subjects;
  }

  lookUp(request, subject) {
    return { ...super.lookUp(request, subject), references: undefined };
  }

  /** A missing subject is reported as a missing version. Only a refusal has messages. */
  checkVersion({ body }, subject, version) {
    const entry = this.entryOf(subject, body);
    const row = this.findRow(subject, version) ?? noVersion(version);
    const olds = this.isTransitive(subject) ? this.rowsOf(subject) : [row];
    const messages = this.objections(this.levelOf(subject), entry, olds);
    return verdict(messages, messages.length > 0);
  }

  /** Even `defaultToGlobal` needs a subject that exists. */
  getLevel(request, subject) {
    if (subject && !this.listSubjects({ deleted: true }).includes(subject)) noSubject(subject);
    return super.getLevel(request, subject);
  }

  setLevel(request, subject) {
    const reply = super.setLevel(request, subject);
    if (subject) this.configured.add(subject);
    return reply;
  }

  deleteLevel(_, subject) {
    this.configured.add(subject);
    this.levels.delete(subject);
    return { compatibility: this.levelOf('') };
  }

  remove(doomed, permanent) {
    const versions = super.remove(doomed, permanent);
    const { subject } = doomed[0];
    if (this.rowsOf(subject, true).length === 0) this.configured.delete(subject);
    return versions;
  }

  /** A soft deletion guards only the latest of its versions, but deleted referrers count too. */
  isReferenced(doomed, permanent) {
    return this.referrers(permanent ? doomed : doomed.slice(-1)).length > 0;
  }

  spell(text) {
    return JSON.stringify(JSON.parse(text), sortKeys);
  }
}
