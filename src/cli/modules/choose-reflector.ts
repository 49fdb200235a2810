import { Option, type Command } from 'commander';
import { DEFAULT_REFLECTOR, type Reflector } from '../../reflect/reflector.js';
import { invalidArgument, listOf, show } from '../../support/errors.js';
import { addFlagsUnder, LESS_COMMON } from '../flags.js';
import type { Exported } from './load-exports.js';

export interface ModuleFlags {
  project?: string;
  reflector?: string;
}

/** The flags of a command that runs modules for their classes. */
export function addModuleFlags(command: Command): void {
  command.option(
    '-p, --project <file>',
    'the tsconfig.json to compile with (default: the one nearest to the first module)',
  );
  addFlagsUnder(command, LESS_COMMON, [
    new Option('--reflector <export>', 'the exported Reflector to use, if there are several'),
  ]);
}

/** The Reflector that the modules export, or else the default one. */
export function chooseReflector(
  exported: readonly Exported[],
  wanted: string | undefined,
): Reflector {
  // The module may have loaded the other build of this package, so `instanceof` would not do.
  const all = exported.filter(
    ({ value }) => typeof (value as Partial<Reflector> | null | undefined)?.modelOf === 'function',
  );
  const chosen = all.filter(({ name }) => wanted === undefined || name === wanted);
  const names = listOf(all.map(({ name }) => name));
  if (wanted !== undefined && chosen.length === 0) {
    const advice = all.length > 0 ? `use ${names}` : 'export one, or leave out --reflector';
    throw invalidArgument(`no Reflector is exported as ${show(wanted)}; ${advice}`);
  }
  if (new Set(chosen.map(({ value }) => value)).size > 1) {
    throw invalidArgument(`several Reflectors are exported; choose ${names} with --reflector`);
  }
  return (chosen[0]?.value as Reflector | undefined) ?? DEFAULT_REFLECTOR;
}
