import { join } from 'node:path';
import { Option, type Command } from 'commander';
import {
  generateModule,
  HEADER,
  STYLES,
  type GenerateModuleOptions,
} from '../../codegen/generate.js';
import type { Schema } from '../../schema/model.js';
import { invalidArgument } from '../../support/errors.js';
import { addExamples, addLimitFlags, collect, parseCount } from '../flags.js';
import { note, print, type Io } from '../io.js';
import {
  addOutputFlags,
  currentText,
  updateFiles,
  type OutputFlags,
} from '../schemas/generated-files.js';
import {
  addSchemaFlags,
  givenSchema,
  givenSchemas,
  SCHEMAS_HELP,
  type SchemaFlags,
} from '../schemas/load.js';

interface GenerateFlags
  extends Omit<GenerateModuleOptions, 'writers' | 'limits'>, OutputFlags, SchemaFlags {
  writer?: string[];
}

const MODULE = 'index.ts';

export function define(command: Command, io: Io): void {
  command.argument('<input...>', SCHEMAS_HELP);
  addOutputFlags(command, `the folder for ${MODULE}, or - to print it`);
  command
    .addOption(
      new Option(
        '--style <style>',
        'decorated classes, or interfaces with schemas or with codecs (default: classes)',
      ).choices(STYLES),
    )
    .option(
      '--writer <schema>',
      'for standalone, an earlier version to read too; may be repeated',
      collect,
    )
    .addOption(
      new Option('--longs <type>', 'of longs (default: bigint in classes, else both)').choices([
        'bigint',
        'number',
      ]),
    )
    .addOption(
      new Option(
        '--enums <style>',
        'TypeScript enums, or unions of literals as erasableSyntaxOnly needs (default: enum)',
      ).choices(['enum', 'union']),
    )
    .option('--temporal', 'hold dates, times and durations as Temporal values')
    .option('--print-width <n>', 'where lines break, as in Prettier (default: 80)', parseCount);
  addSchemaFlags(command);
  addLimitFlags(command, ['depth', 'emptyItems', 'schemaSize', 'schemaDepth']);
  command.action((inputs: string[], flags: GenerateFlags) => generate(inputs, flags, io));
  addExamples(command, [
    'generate schemas --out src/generated',
    'generate schemas --out src/generated --check',
    'generate order.avsc --style standalone --writer order-v1.avsc --out src/order',
    'generate users.avro --longs number --out -',
  ]);
}

async function generate(inputs: string[], flags: GenerateFlags, io: Io): Promise<void> {
  const { out, check, style, longs, enums, temporal, printWidth, maxDepth, maxEmptyItems } = flags;
  if (out === '-' && check) {
    throw invalidArgument('--check compares with a folder; name one in --out');
  }
  const schemas = await givenSchemas(inputs, flags, io);
  const writers: Schema[] = [];
  for (const writer of flags.writer ?? []) writers.push(await givenSchema(writer, flags, io));
  const hasLimits = (maxDepth ?? maxEmptyItems) !== undefined;
  const limits = hasLimits ? { depth: maxDepth, emptyItems: maxEmptyItems } : undefined;
  const source = generateModule(schemas, {
    style,
    longs,
    enums,
    temporal,
    printWidth,
    writers,
    limits,
  });
  if (enums === undefined && source.includes('\nexport enum ')) {
    note(
      io,
      'the module has TypeScript enums; if your project sets erasableSyntaxOnly, add --enums union',
    );
  }
  if (out === '-') return print(io, source);

  const path = join(out, MODULE);
  const existing = await currentText(path);
  if (existing && !existing.includes(HEADER)) {
    throw invalidArgument(
      `${path} was not generated, so it is kept; delete it, or name another folder`,
    );
  }
  await updateFiles(new Map([[MODULE, source]]), flags, io);
}
