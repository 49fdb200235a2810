import { Option, type Command } from 'commander';
import type { SchemaJson } from '../../schema/model.js';
import { generateDdl, type DdlOptions } from '../../sql/ddl/generate-ddl.js';
import { discoverSchema, discoverSchemas } from '../../sql/discover.js';
import { addExamples, addSubcommand, parseList } from '../flags.js';
import { print, type Io } from '../io.js';
import { addSchemaArgument, givenSchema, type SchemaFlags } from '../schemas/load.js';
import { addCompactFlag, printSchemaJson, type CompactFlags } from '../schemas/print.js';
import { defineExport } from '../sql/export.js';
import { defineImport } from '../sql/import.js';
import {
  addDbSchemaFlag,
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
  const add = (name: string, summary: string): Command => addSubcommand(command, name, summary);
  defineSchema(add('schema', 'print the Avro schema of a table, a query or all tables'), io);
  defineExport(add('export', 'write a table, a query or all tables to Avro or CSV'), io);
  defineImport(add('import', 'load Avro files into a table'), io);
  defineDdl(add('ddl', 'print the CREATE TABLE statement for an Avro schema'), io);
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
    .addOption(
      dialectOption('-d, --dialect <name>', 'the database to write SQL for').makeOptionMandatory(),
    )
    .option('-t, --table <name>', "the table's name (default: the record's name)")
    .option('--if-not-exists', 'add IF NOT EXISTS to the statement')
    .option('--primary-key <names>', 'the columns of the primary key, such as tenant,id', parseList)
    .option(
      '--type <column=type>',
      'set the SQL type of a column, such as name=TEXT; may be repeated',
      parsePair,
    );
  addDbSchemaFlag(command);
  addSchemaArgument(command);
  command
    .optionsGroup('Redshift:')
    .option('--sort-key <names>', 'the columns of the sort key, in order', parseList)
    .addOption(
      new Option('--sort-style <style>', 'the kind of sort key').choices([
        'compound',
        'interleaved',
      ]),
    )
    .option('--dist-key <name>', 'the column that rows are distributed by')
    .addOption(
      new Option('--dist-style <style>', 'how rows are distributed among nodes').choices([
        'auto',
        'even',
        'key',
        'all',
      ]),
    )
    .option(
      '--encode <column=encoding>',
      'set the compression of a column, such as name=zstd; may be repeated',
      parsePair,
    )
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
