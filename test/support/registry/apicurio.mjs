// Apicurio Registry 3, through its copy of Confluent's API. It has no contexts or GUIDs, drops rule
// sets, and ignores `subject`, `subjectPrefix` and `verbose`. `normalize` changes no answer.
//
// Apicurio/apicurio-registry: AbstractResource.java and {Subjects,Schemas,Compatibility,Config}
// ResourceImpl.java in ccompat/rest/v7/impl, RulesServiceImpl.java,
// CCompatExceptionMapperService.java and EnhancedAvroContentCanonicalizer.java
import { Api, isLatest, noSubject, noVersion, refuse, sortKeys, verdict } from './api.mjs';

/** What it compares within a subject: no docs, no aliases, and no default of an enum. */
function essence({ schema, schemaType, references }) {
  const strip = (key, value) => {
    if (!value?.type) return sortKeys(key, value);
    const { doc, aliases, ...rest } = value;
    if (rest.type === 'enum') delete rest.default;
    if (Array.isArray(rest.type) && rest.type[0] === 'null') rest.default ??= null;
    return sortKeys(key, rest);
  };
  return JSON.stringify([schemaType === 'AVRO' ? JSON.parse(schema) : schema, references], strip);
}

export class Apicurio extends Api {
  base = '/apis/ccompat/v7';
  unknownRoute = { error_code: 0, message: 'RESTEASY003210: no resource has this path' };
  defaultLevel = 'NONE';
  refersToDeleted = true;
  routes = { ...this.routes, 'POST /compatibility/subjects/*/versions': this.checkSubject };

  /** With `paging: false` it ignores `offset` and `limit`, as older versions do. */
  constructor({ maxSubjects = 1000, paging = true, ...options }) {
    super(options);
    this.maxSubjects = maxSubjects;
    this.hasPaging = paging;
  }

  /** An id that no version has any longer is reported as a missing subject. */
  getById(request, id) {
    const entry = this.entries.find((one) => one.id == id);
    if (entry && !super.keepsId(entry)) refuse(40401, `No subject has the id ${id}`);
    return super.getById(request, id);
  }

  keepsId() {
    return true;
  }

  /** From the oldest. A limit may exceed the cap. */
  listSubjects(request) {
    const { offset = 0, limit } = this.hasPaging ? request : {};
    const size = limit > 0 ? +limit : this.maxSubjects;
    return super.listSubjects(request).slice(+offset, +offset + size);
  }

  /** `deleted` does not reach into a subject whose versions are all deleted. */
  getVersion({ deleted }, subject, version) {
    this.mustHave(subject);
    return super.getVersion({ deleted: deleted && !isLatest(version) }, subject, version);
  }

  lookUp(request, subject) {
    this.mustHave(subject, true);
    const rows = this.rowsOf(subject, request.deleted);
    const row = this.match(rows, this.entryOf(subject, request.body));
    if (!row) refuse(40403, `No version of '${subject}' has this schema`);
    return { ...this.rowJson(row), schemaType: undefined };
  }

  match(rows, entry) {
    const isAlike = ({ entry: stored }) =>
      essence(entry) === essence(stored) || this.isInlined(entry, stored);
    return super.match(rows, entry) ?? rows.findLast(isAlike);
  }

  findRow(subject, version, deleted) {
    if (!isLatest(version) && !/^[1-9]\d*$/.test(version)) noVersion(version);
    return super.findRow(subject, version, deleted);
  }

  /** A referrer that is softly deleted still keeps the subject from being deleted. */
  deleteSubject(request, subject) {
    const isUsed = this.referrers(this.mustHave(subject, true)).length > 0;
    if (isUsed) refuse(42206, 'Another schema refers to this one');
    return super.deleteSubject(request, subject);
  }

  /** Every version counts, even at a level that is not transitive. */
  checkSubject({ body }, subject) {
    this.mustHave(subject, true);
    return this.check(body, subject, this.rowsOf(subject));
  }

  /** Only the one version counts, even at a transitive level. */
  checkVersion({ body }, subject, version) {
    if (version === 'latest' && this.rowsOf(subject).length === 0) return verdict([]);
    return this.check(body, subject, [this.rowAt(subject, version, !isLatest(version))]);
  }

  check(body, subject, olds) {
    // The references are not passed on, so a schema that needs them is invalid.
    const entry = this.entryOf(subject, { ...body, references: [] });
    const level = this.levelOf(subject);
    if (level !== 'NONE') return verdict(this.objections(level, entry, olds));
    // With no rule, `register` takes anything, but the check is BACKWARD against the latest.
    return verdict(this.objections('BACKWARD', entry, this.rowsOf(subject).slice(-1)));
  }

  /** Without `defaultToGlobal`, a subject with no rule reads NONE, whatever the global rule is. */
  getLevel({ defaultToGlobal }, subject = '') {
    const own = this.ownLevel(subject);
    if (subject && !own && this.rowsOf(subject, true).length === 0) noSubject(subject);
    return { compatibilityLevel: defaultToGlobal ? this.levelOf(subject) : (own ?? 'NONE') };
  }

  /** NONE removes the rule, so the subject then follows the global one. */
  setLevel(request, subject = '') {
    const { compatibility } = super.setLevel(request, subject);
    if (compatibility === 'NONE') this.levels.delete(subject);
    return { compatibilityLevel: compatibility };
  }

  deleteLevel(_, subject) {
    const reply = this.getLevel({}, subject);
    this.levels.delete(subject);
    return reply;
  }

  schemaJson({ schema, schemaType, references }) {
    return { schema, schemaType, references };
  }
}
