import { Option, type Command } from 'commander';
import { IMPORT_MODES, importRows, type ImportOptions } from '../../sql/import/import-rows.js';
import { invalidArgument, plural } from '../../support/errors.js';
import {
  addInvalidTextFlag,
  fileSourceOf,
  invalidTextOf,
  type ReadFlags,
} from '../containers/read.js';
import { addExamples, addLimitFlags, limitsOf, parseList } from '../flags.js';
import { dataFiles, FILES_HELP } from '../folders.js';
import { note, type Io } from '../io.js';
import { addProgressFlag, withProgress, type ProgressFlags } from '../progress.js';
import { addUrlFlag, advising, interruptibly, parsePair } from './source-flags.js';

interface Flags
  extends
    ReadFlags,
    ProgressFlags,
    Pick<ImportOptions, 'dbSchema' | 'mode' | 'create' | 'primaryKey'> {
  url?: string;
  table: string;
  type?: Record<string, string>;
}

export function defineImport(command: Command, io: Io): void {
  addUrlFlag(command);
  command
    .argument('<file...>', `container files, ${FILES_HELP}`)
    .requiredOption('-t, --table <name>', 'the table, as name or schema.name')
    .option('--db-schema <name>', "the table's schema, or in MySQL its database")
    .addOption(
      new Option('--mode <mode>', 'upsert updates rows by their key, and replace deletes all first')
        .choices(IMPORT_MODES)
        .default('insert'),
    )
    .option('--create', 'make the table if there is none, as sql ddl would')
    .option('--primary-key <names>', 'of a new table, or for an upsert: tenant,id', parseList)
    .option('--type <column=type>', "a new column's SQL type; may be repeated", parsePair)
    .action((files: string[], flags: Flags) => advising({}, () => run(files, flags, io)));
  addInvalidTextFlag(command);
  addProgressFlag(command);
  addLimitFlags(command);
  addExamples(command, [
    'sql import users.avro --url postgres://localhost/shop --table users --create --primary-key id',
    'sql import orders/part-*.avro --table orders --mode upsert',
  ]);
}

async function run(args: string[], flags: Flags, io: Io): Promise<void> {
  const files = await dataFiles(args, io);
  const { url, table, dbSchema, mode, create, primaryKey, type: types } = flags;
  if (files.length > 1 && files.includes('-')) throw invalidArgument('give files or -, not both');
  const source = files[0] === '-' ? fileSourceOf('-', io) : files;
  const { count } = await interruptibly(io, true, (signal) =>
    withProgress(table, flags, io, (report) =>
      importRows(url, table, source, {
        ...{ dbSchema, mode, create, primaryKey, types, signal },
        limits: limitsOf(flags),
        invalidText: invalidTextOf(flags),
        onProgress: ({ count: records, position, size }) => report({ records, position, size }),
      }),
    ),
  );
  if (io.stderr.isTTY) note(io, `imported ${plural(count, 'row')}`);
}
