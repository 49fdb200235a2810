// Contexts, which Confluent and Redpanda treat alike in all that is here. A context is named by the
// prefix of its subjects, such as `:.staging:`, and the default one by the empty string.
//
// confluentinc/schema-registry: QualifiedSubject.java, ContextFilter.java, InMemoryCache.java
// redpanda-data/redpanda, src/v/pandaproxy/schema_registry: context_router.h, handlers.cc, store.h
import { Api } from './api.mjs';

export const EVERY_CONTEXT = ':*:';
const DEFAULT_CONTEXT = ':.:';

const isQualified = (subject) => subject.startsWith(':.') || subject.startsWith(EVERY_CONTEXT);

export class ContextApi extends Api {
  routes = { ...this.routes, 'GET /contexts': this.listContexts };

  /** With `contexts: false`, a name such as `:.a:b` is a subject like any other. */
  constructor({ contexts = true, ...options }) {
    super(options);
    this.hasContexts = contexts;
    if (!contexts) delete this.routes['GET /contexts'];
  }

  answer(method, parts, request) {
    if (!this.hasContexts) return super.answer(method, parts, request);
    if (parts[0] === 'contexts' && parts.length > 2) {
      // The prefix only qualifies names, so a name that has a context of its own escapes it.
      const context = `:.${parts[1].replace(/^:?\.?|:$/g, '')}:`;
      const qualify = (name = '') => (isQualified(name) ? name : context + name);
      parts = withSubject(parts.slice(2), qualify);
      if (parts.join() === 'config') parts.push(context);
      const { subject, subjectPrefix } = request;
      request = { ...request, subject: qualify(subject), subjectPrefix: qualify(subjectPrefix) };
    }
    // `:.:name` is only another spelling of `name`.
    parts = withSubject(parts, (name) => this.split(name).join(''));
    if (parts.join() === 'config,') parts.pop();
    return super.answer(method, parts, request);
  }

  /** A subject's context, and its name there. */
  split(subject) {
    const [prefix] = (this.hasContexts && /^:\.[^:]*:/.exec(subject)) || [''];
    return [prefix === DEFAULT_CONTEXT ? '' : prefix, subject.slice(prefix.length)];
  }

  contextOf(subject) {
    return this.split(subject)[0];
  }

  /** The default context, and then the others by name. */
  contexts() {
    return [...new Set(['', ...this.entries.map(({ context }) => context)])].sort();
  }

  listContexts() {
    return this.contexts().map((context) => context.slice(1, -1) || '.');
  }

  /** The subject itself and then, if it is in the default context, its namesakes in the others. */
  namesakes(subject) {
    const [context, name] = this.split(subject);
    return context ? [subject] : this.contexts().map((other) => other + name);
  }

  /** With no subject, an id is sought in the default context only. */
  rowWithId(id, subject = '') {
    const rows = this.rows.filter(({ entry }) => entry.id == id);
    const [context, name] = this.split(subject);
    const under = (one) => rows.findLast((row) => row.subject === one);
    const found = name && this.namesakes(subject).map(under).find(Boolean);
    // Only a subject outside the default context must itself have the id.
    if (found || (context && name)) return found;
    return rows.find(({ entry }) => entry.context === context);
  }

  /** A bare reference is in the context of the schema that makes it. */
  target(entry, { subject, version }, deleted) {
    const qualified = isQualified(subject) ? this.split(subject).join('') : entry.context + subject;
    return super.target(entry, { subject: qualified, version }, deleted);
  }

  /** A prefix that names no context matches in the default one. */
  hasPrefix(subject, prefix) {
    if (!this.hasContexts) return subject.startsWith(prefix);
    const [context, name] = this.split(subject);
    if (prefix.startsWith(EVERY_CONTEXT)) return name.startsWith(prefix.slice(3));
    const [wantedContext, start] = this.split(prefix);
    return context === wantedContext && name.startsWith(start);
  }
}

function withSubject(parts, change) {
  const at = { subjects: 1, config: 1, compatibility: 2 }[parts[0]];
  return parts.map((part, i) => (i === at ? change(part) : part));
}
