import { Option, type Command } from 'commander';
import type { SchemaJson } from '../../schema/model.js';
import { generateDdl, type DdlOptions } from '../../sql/ddl/generate-ddl.js';
import { discoverSchema, discoverSchemas } from '../../sql/discover.js';
import { addExamples, parseList } from '../flags.js';
import { print, type Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';
import { defineExport } from '../sql/export.js';
import { defineImport } from '../sql/import.js';
import {
  addSourceFlags,
  advising,
  dialectOption,
  parsePair,
  sourceOf,
  tablesOf,
  type SourceFlags,
} from '../sql/source-flags.js';

export function define(command: Command, io: Io): void {
  // The parser repeats a flag that it does not know, which may be a misspelt --url=….
  command.configureOutput({
    outputError: (text, write) =>
      write(text.replace(/^error:/, 'avroclass:').replace(/:\/\/.*(?=')|:\/\/.*/g, '://…')),
  });
  const add = (name: string, summary: string): Command =>
    command.command(name).description(summary);
  defineSchema(add('schema', 'print the schema of a table, a query or all tables'), io);
  defineExport(add('export', 'write a table, a query or all tables to Avro or CSV'), io);
  defineImport(add('import', 'load container files into a table'), io);
  defineDdl(add('ddl', 'print CREATE TABLE for a schema'), io);
  addExamples(command, [
    'sql export --url postgres://localhost/shop --table users -o users.avro',
    'sql help export',
  ]);
}

function defineSchema(command: Command, io: Io): void {
  addSourceFlags(command);
  addCompactFlag(command);
  command.action(async (flags: SourceFlags & CompactFlags) => {
    const json = await advising<SchemaJson>(flags, () =>
      flags.all
        ? discoverSchemas(flags.url, tablesOf(flags))
        : discoverSchema(flags.url, sourceOf(flags)),
    );
    await printSchemaJson(json, flags, io);
  });
  addExamples(command, [
    'sql schema --url postgres://localhost/shop --table users > user.avsc',
    'sql schema --url mysql://localhost/shop --all',
  ]);
}

interface Flags extends DdlOptions, SchemaFlags {
  type?: Record<string, string>;
  encode?: Record<string, string>;
}

export function defineDdl(command: Command, io: Io): void {
  command
    .addOption(dialectOption('-d, --dialect <name>', 'the server').makeOptionMandatory())
    .option('-t, --table <name>', "the table's name (default: the record's)")
    .option('--db-schema <name>', "the table's schema, or in MySQL its database")
    .option('--if-not-exists', 'do nothing if the table is there')
    .option('--primary-key <names>', 'its columns: tenant,id', parseList)
    .option('--type <column=type>', "a column's SQL type; may be repeated", parsePair);
  addSchemaArgument(command);
  command
    .optionsGroup('Redshift:')
    .option('--sort-key <names>', 'its columns, in order', parseList)
    .addOption(
      new Option('--sort-style <style>', 'of the sort key').choices(['compound', 'interleaved']),
    )
    .option('--dist-key <name>', 'the column that rows are distributed by')
    .addOption(
      new Option('--dist-style <style>', 'of distribution').choices(['auto', 'even', 'key', 'all']),
    )
    .option('--encode <column=encoding>', "a column's compression; may be repeated", parsePair)
    .action(async (argument: string, flags: Flags) => {
      const schema = await givenSchema(argument, flags, io);
      const ddl = generateDdl(schema, {
        dialect: flags.dialect,
        table: flags.table,
        dbSchema: flags.dbSchema,
        ifNotExists: flags.ifNotExists,
        primaryKey: flags.primaryKey,
        types: flags.type,
        sortKey: flags.sortKey,
        sortStyle: flags.sortStyle,
        distKey: flags.distKey,
        distStyle: flags.distStyle,
        encodings: flags.encode,
      });
      await print(io, ddl);
    });
  addExamples(command, [
    'sql ddl user.avsc --dialect postgresql --table users --primary-key id',
    'sql ddl events.avro --dialect redshift --sort-key at --dist-key user_id',
  ]);
}
