import type { Command } from 'commander';
import { anonymizeSchema } from '../../tools/anonymize.js';
import { addExamples } from '../flags.js';
import type { Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';

export function define(command: Command, io: Io): void {
  addCompactFlag(command);
  addSchemaArgument(command);
  command.action(async (argument: string, flags: SchemaFlags & CompactFlags) => {
    await printSchemaJson(anonymizeSchema(await givenSchema(argument, flags, io)), flags, io);
  });
  addExamples(command, ['anonymize order.avsc > shareable.avsc']);
}
