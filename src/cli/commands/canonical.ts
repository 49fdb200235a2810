import type { Command } from 'commander';
import { addExamples } from '../flags.js';
import { printLines, type Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';

export function define(command: Command, io: Io): void {
  addSchemaArgument(command);
  command.action(async (argument: string, flags: SchemaFlags) => {
    await printLines(io, [(await givenSchema(argument, flags, io)).canonicalForm()]);
  });
  addExamples(command, ['canonical user.avsc', 'canonical users.avro']);
}
