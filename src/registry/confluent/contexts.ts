// A context is a registry within a registry, which counts its own ids. A subject names one with a
// prefix, as in `:.staging:users-value`. Here a context is that prefix, and the default one is ''.

const PREFIX = /^:(?:\.[^:]*|\*):/;
export const ALL_CONTEXTS = ':*:';

export function contextOf(subject: string): string {
  const prefix = PREFIX.exec(subject)?.[0] ?? '';
  return prefix === ':.:' ? '' : prefix;
}

export function withoutContext(subject: string): string {
  return subject.replace(PREFIX, '');
}

/** A subject that names no context, such as a reference, is in its parent's. */
export function inContext(context: string, subject: string): string {
  return PREFIX.test(subject) ? subject : context + subject;
}

/** The context that an address such as `https://host/contexts/.staging` puts all subjects in. */
export function contextInUrl(url: string): string {
  const name = /\/contexts\/(?::|%3A)?\.?([^/:%]+)(?::|%3A)?$/i.exec(url)?.[1];
  return name === undefined || name === '.' ? '' : `:.${name}:`;
}

/** As Confluent's server reads a prefix. `home` is the context of one that names none. */
export function hasPrefix(subject: string, prefix: string, home: string): boolean {
  if (subject.startsWith(prefix)) return true;
  const context = contextOf(inContext(home, prefix));
  return (
    (context === ALL_CONTEXTS || context === contextOf(subject)) &&
    withoutContext(subject).startsWith(withoutContext(prefix))
  );
}
