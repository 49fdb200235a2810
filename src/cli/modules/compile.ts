import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { hasSystemCode } from '../../file/io/node-files.js';
import { AvroError } from '../../support/errors.js';
import { compileWithApi, type Compiler } from './compile-with-api.js';
import { compileWithTsc } from './compile-with-tsc.js';
import type { CompiledFile } from './compiled-file.js';
import { configAt } from './tsc-config.js';

/** Version 6 under another name, which a project on version 7 may keep for its tools. */
const CLASSIC = '@typescript/typescript6';

/**
 * Compiles files and all that they import, by path. They are compiled as one program, since
 * `design:type` may depend on another file. Errors of type are no obstacle.
 */
export function compile(
  roots: readonly string[],
  project: string | undefined,
): Map<string, CompiledFile> {
  const config =
    project === undefined ? nearestConfig(dirname(roots[0])) : configAt(resolve(project));
  let tooOld: string | undefined;
  // The project's own TypeScript comes before one that is installed beside this package.
  for (const place of [roots[0], import.meta.url]) {
    const own = requireIfPresent('typescript', place);
    const api = hasApi(own) ? own : requireIfPresent(CLASSIC, place);
    if (hasApi(api)) return compileWithApi(api, roots, config);
    if (majorOf(own) >= 7) return compileWithTsc(tscOf(place), roots, config);
    tooOld ??= own?.version;
  }
  const need = tooOld ? `version 5 or later, not ${tooOld}` : 'the package typescript';
  const advice = 'run npm install --save-dev typescript@latest, or pass the compiled JavaScript';
  throw new AvroError('MISSING_DEPENDENCY', `reading TypeScript needs ${need}; ${advice}`);
}

function nearestConfig(folder: string): string | undefined {
  const path = join(folder, 'tsconfig.json');
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return path;
  return dirname(folder) === folder ? undefined : nearestConfig(dirname(folder));
}

function hasApi(found: Partial<Compiler> | undefined): found is Compiler {
  return found?.createProgram !== undefined && majorOf(found) >= 5;
}

function majorOf(found: Partial<Compiler> | undefined): number {
  return parseInt(found?.version ?? '0');
}

/** The script behind the `tsc` command. */
function tscOf(place: string): string {
  const require = createRequire(place);
  const manifest = require.resolve('typescript/package.json');
  return join(dirname(manifest), (require(manifest) as { bin: { tsc: string } }).bin.tsc);
}

function requireIfPresent(name: string, place: string): Partial<Compiler> | undefined {
  try {
    return createRequire(place)(name) as Partial<Compiler>;
  } catch (error) {
    if (hasSystemCode(error, 'MODULE_NOT_FOUND')) return undefined;
    throw error;
  }
}
