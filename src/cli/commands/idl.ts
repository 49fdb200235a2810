import type { Command } from 'commander';
import { printJson } from '../../json/print.js';
import type { Json } from '../../json/value.js';
import { inDocument } from '../../load/document.js';
import { convertIdl } from '../../load/load.js';
import { AvroError } from '../../support/errors.js';
import { addExamples, addLimitFlags } from '../flags.js';
import { withInput } from '../input.js';
import { printLines, type Io } from '../io.js';
import { addInput, addSchemaFlags, createLoader, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, type CompactFlags } from '../schemas/print.js';

export function define(command: Command, io: Io): void {
  command.argument('<file>', 'an .avdl file, or - for standard input');
  addCompactFlag(command);
  addSchemaFlags(command);
  addLimitFlags(command, ['schemaSize', 'schemaDepth']);
  command.action(async (file: string, flags: SchemaFlags & CompactFlags) => {
    const loader = createLoader(flags, io, true);
    const document = await withInput(file, io, (input) => addInput(input, loader, 'idl'));
    if (!document.protocol && document.entries.length === 0) {
      throw new AvroError(
        'INVALID_SCHEMA',
        `${document.name}: it is empty; expected a protocol or a schema`,
      );
    }
    const json = convertIdl(document, loader) as Json;
    await printLines(io, [inDocument(document, () => printJson(json, flags.compact ? 0 : 2))]);
  });
  addExamples(command, [
    'idl shop.avdl > shop.avpr',
    'idl order.avdl --include ../common > order.avsc',
  ]);
}
