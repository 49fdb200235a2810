import { Option, type Command } from 'commander';
import { expandSchema } from '../../tools/expand.js';
import { addExamples, limitsOf } from '../flags.js';
import type { Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';

interface Flags extends SchemaFlags, CompactFlags {
  recursion: 'keep' | 'error';
}

export function define(command: Command, io: Io): void {
  const recursion = new Option(
    '--recursion <rule>',
    'what to do when a record refers to itself: keep the reference, or fail',
  );
  command.addOption(recursion.choices(['keep', 'error']).default('keep'));
  addCompactFlag(command);
  addSchemaArgument(command);
  command.action(async (argument: string, flags: Flags) => {
    const schema = await givenSchema(argument, flags, io);
    const options = { recursion: flags.recursion, limits: limitsOf(flags) };
    await printSchemaJson(expandSchema(schema, options), flags, io);
  });
  addExamples(command, ['expand order.avsc', 'expand order.avsc --recursion error']);
}
