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
import { addLimitFlags, collect, parseCount } from '../flags.js';
import { addExamples, addFlagsUnder, LESS_COMMON } from '../help.js';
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
  addOutputFlags(command, `the folder to write ${MODULE} in, or - to print it`);
  command
    .addOption(
      new Option(
        '--style <style>',
        'classes gives decorated classes, types gives interfaces and their schemas, and standalone gives interfaces with functions to encode and decode them (default: classes)',
      ).choices(STYLES),
    )
    .option(
      '--writer <schema>',
      'with --style standalone, also decode data written with this earlier schema; may be repeated',
      collect,
    )
    .addOption(
      new Option(
        '--longs <type>',
        'the TypeScript type of a long (default: bigint for classes, otherwise number | bigint)',
      ).choices(['bigint', 'number']),
    )
    .addOption(
      new Option(
        '--enums <style>',
        'write enums as TypeScript enums, or as unions of strings, which erasableSyntaxOnly requires (default: enum for classes, otherwise union)',
      ).choices(['enum', 'union']),
    );
  addFlagsUnder(command, LESS_COMMON, [
    new Option('--temporal', 'use Temporal types for dates, times and durations'),
    new Option(
      '--print-width <n>',
      'the line length to wrap at, as in Prettier (default: 80)',
    ).argParser(parseCount),
  ]);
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
