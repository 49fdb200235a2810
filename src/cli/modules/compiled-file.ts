/** A TypeScript file as JavaScript. */
export interface CompiledFile {
  readonly code: string;
  readonly isCommonJs: boolean;
  /** The names that it exports. */
  readonly exports: readonly string[];
  /** The file that each import leads to, for those that Node might not find by itself. */
  readonly imports: ReadonlyMap<string, string>;
}

export function isTypeScript(path: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(path);
}

/** Whether an import must be led to the file that the compiler found. Node finds packages itself. */
export function needsRedirect(target: string, isInPackage: boolean): boolean {
  return !/\.d\.[cm]?ts$/.test(target) && (isTypeScript(target) || !isInPackage);
}

/** What overrides a project's options, so that each file gives JavaScript that runs from memory. */
export const RUNNABLE_OPTIONS = {
  // Ambient types cost seconds to load, and the emitted code does without them.
  types: [],
  allowJs: false,
  checkJs: false,
  composite: false,
  declaration: false,
  declarationMap: false,
  emitDeclarationOnly: false,
  incremental: false,
  inlineSourceMap: false,
  noEmit: false,
  noEmitOnError: false,
  rewriteRelativeImportExtensions: false,
  sourceMap: false,
};
