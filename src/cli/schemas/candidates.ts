import { Option, type Command } from 'commander';
import { isSameButForDocs } from '../../load/difference.js';
import { classDeclaration } from '../../reflect/declare/metadata.js';
import { isClass } from '../../reflect/derive/inference.js';
import { SUBJECT_STRATEGIES, Subjects, type SubjectStrategy } from '../../registry/subjects.js';
import type { Schema } from '../../schema/model.js';
import { branchName } from '../../schema/names.js';
import { AvroError, invalidArgument, listOf, show } from '../../support/errors.js';
import { inPlace } from '../failure.js';
import { addFlagsUnder, LESS_COMMON } from '../flags.js';
import type { Io } from '../io.js';
import { addModuleFlags, chooseReflector, type ModuleFlags } from '../modules/choose-reflector.js';
import type { Exported } from '../modules/load-exports.js';
import { addSchemaFlags, isInlineSchema, givenSchema, type SchemaFlags } from './load.js';

export interface CandidateFlags extends SchemaFlags, ModuleFlags {
  subject?: string;
  topic?: string;
  key?: boolean;
  strategy?: SubjectStrategy;
}

/** A schema, and the subject that it is meant for. */
export interface Candidate {
  readonly subject: string;
  readonly schema: Schema;
}

/** A module's path, and the export that may be named after it. */
const MODULE_ARGUMENT = /^(.*\.(?:[cm]?[jt]s|tsx))(?:#(.+))?$/;

export function addCandidateFlags(command: Command): void {
  const subject = new Option(
    '-s, --subject <name>',
    'the subject to use, instead of one named by --strategy',
  );
  const strategy = new Option('--strategy <name>', 'how subjects are named (default: topic)');
  command
    .argument(
      '<source...>',
      'schema files, or modules that export decorated classes (the modules are run); FILE#Name picks one type',
    )
    .addOption(subject.conflicts(['topic', 'key', 'strategy']))
    .option('-t, --topic <name>', 'the Kafka topic that the schemas are for')
    .option('--key', "use the schemas for the topic's keys instead of its values")
    .addOption(strategy.choices(SUBJECT_STRATEGIES));
  addFlagsUnder(command, LESS_COMMON, [
    new Option('--normalize', 'have the registry normalise schemas before it compares them'),
  ]);
  addModuleFlags(command);
  addSchemaFlags(command);
}

/** The schemas that the arguments stand for, each with a subject of its own. */
export async function loadCandidates(
  sources: readonly string[],
  flags: CandidateFlags,
  io: Io,
): Promise<Candidate[]> {
  const { subject: stated, topic, key = false, strategy = 'topic' } = flags;
  const subjects = new Subjects(
    { subjectStrategy: strategy, keySubjectStrategy: strategy },
    '-value',
    1,
  );
  if (stated === undefined && !topic && strategy !== 'record') {
    throw invalidArgument(
      'say where the schemas belong, with --topic, --subject or --strategy record',
    );
  }
  const isModule = (source: string): boolean =>
    MODULE_ARGUMENT.test(source) && !isInlineSchema(source);
  const schemas = await classSchemas(sources.filter(isModule), flags, io);
  for (const source of sources) {
    if (!isModule(source)) schemas.push(await givenSchema(source, flags, io));
  }

  const bySubject = new Map<string, Schema>();
  for (const schema of schemas) {
    const subject = stated ?? (await subjects.of(topic ?? '', key, schema));
    const other = bySubject.get(subject);
    if (other && !isSameButForDocs(other, schema)) {
      const clash = `${branchName(other)} and ${branchName(schema)} would both go to ${show(subject)}`;
      throw invalidArgument(`${clash}; pick one as FILE#Name, or use another --strategy`);
    }
    bySubject.set(subject, other ?? schema);
  }
  return Array.from(bySubject, ([subject, schema]) => ({ subject, schema }));
}

async function classSchemas(
  sources: readonly string[],
  flags: CandidateFlags,
  io: Io,
): Promise<Schema[]> {
  if (sources.length === 0) return [];
  const picks = sources.map((source) => MODULE_ARGUMENT.exec(source)!.slice(1));
  const { loadExports } = await import('../modules/load-exports.js');
  io.exitWhenDone?.();
  const exported = await loadExports(
    [...new Set(picks.map(([module]) => module))],
    flags.project,
    io,
  );
  const reflector = chooseReflector(exported, flags.reflector);
  const schemas: Schema[] = [];
  for (const [module, name] of picks) {
    const own = exported.filter((one) => one.module === module);
    for (const { value } of pickClasses(own, module, name)) {
      schemas.push(await inPlace(module, () => reflector.parse(value as object)));
    }
  }
  return schemas;
}

/** Every `@Record` class, or the export of that name, which may be a `@Union` base too. */
function pickClasses(exported: Exported[], module: string, name: string | undefined): Exported[] {
  const declared = (kind: 'record' | 'union'): Exported[] =>
    exported.filter(({ value }) => isClass(value) && classDeclaration(value)[kind]);
  const choices = [...declared('record'), ...declared('union')];
  const picked = name ? choices.filter((one) => one.name === name) : declared('record');
  if (picked.length > 0) return picked;
  const names = listOf(choices.map((one) => one.name));
  const advice = choices.length > 0 ? `pick ${names} as ${module}#Name` : 'export one';
  const what = name ? `class is exported as ${show(name)}` : '@Record class is exported';
  throw new AvroError('INVALID_CLASS', `${module}: no ${what}; ${advice}`);
}
