import type { Command } from 'commander';
import { equalBytes } from '../../binary/bytes.js';
import type { DataFileReader } from '../../file/read/reader.js';
import { firstDifference, sameEncoding } from '../../schema/compare.js';
import type { Schema } from '../../schema/model.js';
import { AvroError, show } from '../../support/errors.js';
import { copyBlocks, copyRecords, noteDroppedFields } from '../containers/copy.js';
import { addInvalidTextFlag, fileSourceOf, openContainer } from '../containers/read.js';
import {
  addWriteFlags,
  userMetadata,
  writeContainer,
  type WriteFlags,
} from '../containers/write.js';
import { inPlace } from '../failure.js';
import { addExamples, addLimitFlags } from '../flags.js';
import { dataFiles, FILES_HELP } from '../folders.js';
import { nameOf } from '../input.js';
import { note, type Io } from '../io.js';
import { addProgressFlag, withProgress, type ProgressFlags } from '../progress.js';
import { addSchemaFlags, optionalSchema, SCHEMA_HELP, type SchemaFlags } from '../schemas/load.js';

interface ConcatFlags extends WriteFlags, SchemaFlags, ProgressFlags {
  schema?: string;
}

interface Part {
  readonly name: string;
  readonly reader: DataFileReader;
}

export function define(command: Command, io: Io): void {
  addWriteFlags(command, { usualCodec: "the first file's codec" });
  command
    .argument('<file...>', `Avro container files, ${FILES_HELP}`)
    .option('-s, --schema <schema>', `convert every file's records to this schema: ${SCHEMA_HELP}`)
    .action((files: string[], flags: ConcatFlags) => concat(files, flags, io));
  addInvalidTextFlag(command);
  addSchemaFlags(command);
  addProgressFlag(command);
  addLimitFlags(command);
  addExamples(command, [
    'concat part-*.avro -o all.avro',
    'concat 2023.avro 2024.avro --schema 2024.avro -o all.avro',
  ]);
}

async function concat(args: string[], flags: ConcatFlags, io: Io): Promise<void> {
  const files = await dataFiles(args, io, flags.output);
  if (files.length === 0) {
    throw new AvroError('INVALID_FILE', 'every file is empty, so none has a schema');
  }
  const given = await optionalSchema(flags.schema, flags, io);
  const parts: Part[] = [];
  try {
    for (const file of files) {
      const name = nameOf(file);
      const reader = await inPlace(name, () => openContainer(fileSourceOf(file, io), flags));
      parts.push({ name, reader });
      // A regular file opens again in its turn, so thousands of them are never open at once.
      if (reader.size !== undefined) await reader.close();
    }
    await join(parts, given ?? commonSchema(parts, io), flags, io);
    const readers = parts.map(({ reader }) => reader);
    if (given) noteDroppedFields(readers, given, io);
  } finally {
    for (const { reader } of parts) await reader.close();
  }
}

async function join(parts: Part[], schema: Schema, flags: ConcatFlags, io: Io): Promise<void> {
  const codec = flags.codec ?? parts[0].reader.codec;
  const metadata = mergedMetadata(parts, io);
  const keepsBlocks =
    flags.level === undefined && flags.blockSize === undefined && !flags.replaceInvalidText;
  const size = parts.reduce((sum, { reader }) => sum + (reader.size ?? NaN), 0);
  await writeContainer({ schema, codec, metadata }, flags, io, (writer) =>
    withProgress(flags.output, flags, io, async (report) => {
      let done = 0;
      for (const { name, reader } of parts) {
        const fits = keepsBlocks && reader.codec === codec && sameEncoding(reader.schema, schema);
        await inPlace(name, () =>
          (fits ? copyBlocks : copyRecords)(reader, writer, () =>
            report({ records: writer.count, position: done + reader.position, size }),
          ),
        );
        done += reader.position;
      }
    }),
  );
}

function commonSchema([first, ...others]: Part[], io: Io): Schema {
  const { schema } = first.reader;
  const misfit = others.find(({ reader }) => !sameEncoding(reader.schema, schema));
  if (misfit) {
    const reason = `${misfit.name} has another schema than ${first.name} (${firstDifference(misfit.reader.schema, schema)}); use --schema to give a schema that can read both`;
    throw new AvroError('INCOMPATIBLE_SCHEMA', reason);
  }
  const variant = others.find(({ reader }) => String(reader.schema) !== String(schema));
  if (variant) {
    note(io, `${variant.name}: its schema has other attributes; keeping those of ${first.name}`);
  }
  return schema;
}

/** The entries of all files. Where they disagree, the earliest wins. */
function mergedMetadata(parts: Part[], io: Io): Map<string, Uint8Array> {
  const merged = new Map<string, Uint8Array>();
  const disputed = new Set<string>();
  for (const { name, reader } of parts) {
    for (const [key, value] of userMetadata(reader.header)) {
      if (!merged.has(key)) merged.set(key, value);
      if (disputed.has(key) || equalBytes(merged.get(key)!, value)) continue;
      disputed.add(key);
      note(io, `${name}: its metadata ${show(key)} differs; keeping the earlier value`);
    }
  }
  return merged;
}
