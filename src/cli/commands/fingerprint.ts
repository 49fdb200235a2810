import type { Command } from 'commander';
import { toHex } from '../../binary/bytes.js';
import type { FingerprintAlgorithm } from '../../schema/model.js';
import { addExamples } from '../flags.js';
import { printLines, type Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';

interface FingerprintFlags extends SchemaFlags {
  algorithm: FingerprintAlgorithm;
}

export function define(command: Command, io: Io): void {
  command.option(
    '-a, --algorithm <name>',
    'the algorithm to use: CRC-64-AVRO (little-endian, as in a single-object message), MD5 or SHA-256',
    'CRC-64-AVRO',
  );
  addSchemaArgument(command);
  command.action(async (argument: string, flags: FingerprintFlags) => {
    const schema = await givenSchema(argument, flags, io);
    await printLines(io, [toHex(schema.fingerprint(flags.algorithm))]);
  });
  addExamples(command, ['fingerprint user.avsc', 'fingerprint users.avro --algorithm sha256']);
}
