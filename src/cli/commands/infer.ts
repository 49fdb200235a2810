import type { Command } from 'commander';
import { addExamples, addLimitFlags } from '../flags.js';
import { dataFiles, FILES_HELP } from '../folders.js';
import { withInput } from '../input.js';
import type { Io } from '../io.js';
import { addProgressFlag } from '../progress.js';
import { addInferFlags, Inference, type InferFlags } from '../records/infer-schema.js';
import { addCsvFlags, addFormatFlag } from '../records/read-datums.js';
import { addEncodingFlag } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';

export function define(command: Command, io: Io): void {
  command.argument('<input...>', `files of JSON or CSV records, ${FILES_HELP}`);
  addFormatFlag(command, ['json', 'csv']);
  command.option('--ignore-unknown', 'drop CSV columns that have no name');
  addEncodingFlag(command);
  addCompactFlag(command);
  addProgressFlag(command);
  addInferFlags(command);
  addCsvFlags(command);
  addLimitFlags(command, ['blockSize', 'recordSize', 'schemaDepth']);
  command.action(async (inputs: string[], flags: InferFlags & CompactFlags) => {
    const inference = new Inference(flags, io);
    for (const argument of await dataFiles(inputs, io)) {
      await withInput(argument, io, (input) => inference.add(input));
    }
    await printSchemaJson(inference.schema().toJSON(), flags, io);
  });
  addExamples(command, [
    'infer orders.jsonl --name shop.Order > order.avsc',
    'infer prices.csv --decimal-mark , --date-order dmy',
  ]);
}
