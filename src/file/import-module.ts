/** Bundlers cannot follow a name in a variable, so they do not fail on a module that is absent. */
export function importUnbundled(specifier: string): Promise<unknown> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ specifier);
}

/** Node and bundlers disagree on whether a CommonJS module's exports stand under `default`. */
export function exportsOf<T>(module: unknown): T {
  const namespace = module as { default?: T };
  return ('default' in namespace ? namespace.default : namespace) as T;
}
