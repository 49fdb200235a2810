import type { Command } from 'commander';
import { addExamples } from '../flags.js';
import type { Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';

export function define(command: Command, io: Io): void {
  addCompactFlag(command);
  addSchemaArgument(command);
  command.action(async (argument: string, flags: SchemaFlags & CompactFlags) => {
    const schema = await givenSchema(argument, flags, io);
    await printSchemaJson(schema.toJSON(), flags, io);
  });
  addExamples(command, ['schema users.avro > user.avsc']);
}
