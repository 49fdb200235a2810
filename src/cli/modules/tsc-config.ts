import { statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { RUNNABLE_OPTIONS } from './compiled-file.js';
import { runTsc } from './run-tsc.js';

/** What `tsc --showConfig` prints, with the path of the file. Other paths are relative to that. */
interface ShownConfig {
  readonly path: string;
  readonly compilerOptions?: {
    readonly target?: string;
    readonly baseUrl?: string;
    readonly rootDirs?: readonly string[];
    readonly paths?: Paths;
  };
  readonly files?: readonly string[];
  readonly references?: readonly { readonly path: string }[];
}

type Paths = Readonly<Record<string, readonly string[]>>;

/** A tsconfig.json that may lie in any folder. */
export interface PortableConfig {
  readonly extends?: string;
  readonly compilerOptions: object;
}

const NO_FILES_CODES = [18002, 18003];
/** Targets that leave nothing for which Node 20 is too old, and that version 7 still has. */
const RUNNABLE_TARGET = /^es(?:6|201\d|202[0-2])$/;

/** The config file that a path means: the file itself, or the one in that folder. */
export function configAt(path: string): string {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? join(path, 'tsconfig.json') : path;
}

/** The project's own options for a file, changed only so that its code can be run from memory. */
export function configFor(tsc: string, file: string, path: string | undefined): PortableConfig {
  const root = path === undefined ? undefined : showConfig(tsc, path);
  const config = root && (configWith(tsc, root, file, new Set()) ?? root);
  const { target = '' } = config?.compilerOptions ?? {};
  return {
    extends: config?.path,
    compilerOptions: {
      ...(config ? placesOf(config) : { module: 'esnext', moduleResolution: 'bundler' }),
      ...RUNNABLE_OPTIONS,
      target: RUNNABLE_TARGET.test(target) ? target : 'es2022',
      // Null undoes an inherited option.
      declarationDir: null,
      outFile: null,
      tsBuildInfoFile: null,
    },
  };
}

/** The options that lead imports to files, where a config in another folder would not inherit them. */
function placesOf({ path, compilerOptions = {} }: ShownConfig): object {
  const { baseUrl, rootDirs, paths = {} } = compilerOptions;
  const places = { rootDirs: rootDirs?.map((folder) => resolve(dirname(path), folder)) };
  // An absolute path may have come from `${configDir}`, which means the last config's folder.
  if (baseUrl === undefined && !Object.values(paths).flat().some(isAbsolute)) return places;
  // Version 7 ignores `baseUrl`, but a pattern does the same.
  const patterns = Object.entries(baseUrl === undefined ? paths : { '*': ['*'], ...paths });
  const absolute = (target: string): string => resolve(dirname(path), baseUrl ?? '', target);
  return {
    ...places,
    paths: Object.fromEntries(patterns.map(([name, targets]) => [name, targets.map(absolute)])),
  };
}

/** The config that lists the file. The nearest one may only refer to others, as in Vite's templates. */
function configWith(
  tsc: string,
  config: ShownConfig,
  file: string,
  seen: Set<string>,
): ShownConfig | undefined {
  const folder = dirname(config.path);
  if (config.files?.some((name) => resolve(folder, name) === file)) return config;
  for (const reference of config.references ?? []) {
    const path = configAt(resolve(folder, reference.path));
    if (seen.has(path)) continue;
    const found = configWith(tsc, showConfig(tsc, path), file, seen.add(path));
    if (found) return found;
  }
  return undefined;
}

function showConfig(tsc: string, path: string): ShownConfig {
  const args = ['--project', path, '--showConfig'];
  const output = runTsc(tsc, args, (code) => NO_FILES_CODES.includes(code));
  // Of a config that lists no files, only that complaint is printed.
  return { ...(output.startsWith('{') ? (JSON.parse(output) as object) : {}), path };
}
