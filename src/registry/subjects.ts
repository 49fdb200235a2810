import { isNamed, type Schema } from '../../schema/model.js';
import { describeSchema } from '../../schema/names.js';
import { invalidArgument, show } from '../../support/errors.js';

/**
 * Names a message's subject: `<topic>-value` or `<topic>-key`; the record's full name; or
 * `<topic>-<full name>`. A function's answer is remembered for each topic and type.
 */
export type SubjectStrategy =
  | 'topic'
  | 'record'
  | 'topic-record'
  | ((message: { topic: string; key: boolean; recordName: string | undefined }) => string);

export const SUBJECT_STRATEGIES = ['topic', 'record', 'topic-record'];

/** `schema` is unknown for a plain value that is written with a version of the subject. */
export function subjectOf(
  strategy: SubjectStrategy,
  topic: string,
  key: boolean,
  schema: Schema | undefined,
): string {
  const recordName = schema && isNamed(schema) ? schema.fullName : undefined;
  if (typeof strategy === 'function') return checkSubject(strategy({ topic, key, recordName }));
  if (strategy === 'topic') return `${topic}-${key ? 'key' : 'value'}`;
  if (recordName !== undefined) {
    return strategy === 'record' ? recordName : `${topic}-${recordName}`;
  }
  const nameless = schema ? describeSchema(schema) : 'a value with no type';
  const reason = `the strategy '${strategy}' names the subject after a record, and ${nameless} has no name; give a record's type, or use the strategy 'topic'`;
  throw invalidArgument(reason);
}

function checkSubject(subject: string): string {
  // URLs resolve "." and ".." however they are escaped, and cannot hold a lone surrogate.
  if (typeof subject === 'string' && !/^\.{0,2}$|\p{Surrogate}/u.test(subject)) return subject;
  const reason = `${show(subject)} cannot be a subject; give a name such as "users-value"`;
  throw invalidArgument(reason);
}

/** A subject as one segment of a URL's path. */
export function escapeSubject(subject: string): string {
  return encodeURIComponent(checkSubject(subject));
}
