import { InvalidArgumentError, Option, type Command } from 'commander';
import type { CsvPrintOptions } from '../../formats/print.js';
import type { Comparisons, Where } from '../../sql/criteria.js';
import { exportDatabase, exportRows } from '../../sql/export/export.js';
import { exportFormatOf, type ExportOptions } from '../../sql/export/options.js';
import { checkSource, type Source } from '../../sql/source.js';
import { invalidArgument } from '../../support/errors.js';
import { getOwn } from '../../support/objects.js';
import { addWriteFlags, type WriteFlags } from '../containers/write.js';
import {
  addCsvOutputFlags,
  addExamples,
  collect,
  parseCount,
  parseList,
  parseSize,
} from '../flags.js';
import { checkBinaryOutput, note, print, type Io } from '../io.js';
import { checkOutput, protectInput } from '../overwrite-guard.js';
import { addProgressFlag, withProgress, type ProgressFlags } from '../progress.js';
import { addSchemaFlags, optionalSchema, SCHEMA_HELP, type SchemaFlags } from '../schemas/load.js';
import {
  addSourceFlags,
  advising,
  dialectOption,
  interruptibly,
  sourceOf,
  tablesOf,
  type SourceFlags,
} from './source-flags.js';

interface Flags
  extends
    SourceFlags,
    SchemaFlags,
    WriteFlags,
    ProgressFlags,
    CsvPrintOptions,
    Pick<
      ExportOptions,
      'format' | 'csvDialect' | 'invalidAsNull' | 'split' | 'manifestPrefix' | 'jobs' | 'checkpoint'
    > {
  schema?: string;
  where?: Where;
  orderBy?: string[];
  limit?: number;
  cursor?: string;
  key?: string[];
  lag?: string;
  descending?: boolean;
  exclude?: string[];
}

export function defineExport(command: Command, io: Io): void {
  const addForOne = (
    flags: string,
    help: string,
    parse?: (text: string, earlier: never) => unknown,
  ): void => {
    const option = new Option(flags, help).conflicts('all');
    command.addOption(parse ? option.argParser(parse as never) : option);
  };
  addSourceFlags(command);
  addForOne('-s, --schema <schema>', `write this, not the table's own: ${SCHEMA_HELP}`);
  addForOne(
    '--where <condition>',
    'such as "id>=100" or "email is null"; may be repeated',
    parseCondition,
  );
  addForOne('--order-by <names>', 'such as "score desc,id"', parseList);
  addForOne('-n, --limit <n>', 'at most this many rows', parseCount);
  addForOne(
    '--key <names>',
    'unique columns, for a cursor or jobs (default: the primary key)',
    parseList,
  );
  command
    .option(
      '--exclude <pattern>',
      'with --all, tables to pass over: "tmp_*"; may be repeated',
      collect,
    )
    .option('--cursor <column>', 'export only the rows that are new by this column')
    .option('--checkpoint <file>', 'where the cursor is kept between runs, or --split resumes from')
    .option('--lag <time>', "keep the cursor this far behind the server's clock: 5m")
    .option('--descending', 'run the cursor downwards, for a backfill')
    .option(
      '--split <size>',
      'write parts of this size, and a manifest, into a folder: 256M',
      parseSize,
    )
    .option('--manifest-prefix <url>', 'where the parts will be: s3://bucket/orders/')
    .option('-j, --jobs <n>', 'read with this many connections', parseCount)
    .option('--invalid-as-null', 'write null for zero dates, infinite dates and NaN decimals')
    .addOption(dialectOption('--csv-dialect <name>', "write CSV for this server's own loader"));
  addWriteFlags(command);
  command
    .addOption(
      new Option('-f, --format <format>', 'without it, csv for a .csv file and else avro').choices([
        'avro',
        'csv',
      ]),
    )
    .action((flags: Flags) => advising(flags, () => run(flags, io)));
  addCsvOutputFlags(command);
  addSchemaFlags(command);
  addProgressFlag(command);
  addExamples(command, [
    'sql export --url postgres://localhost/shop --table users --codec snappy -o users.avro',
    'sql export --url mysql://localhost/shop --all -o shop/',
    'sql export --query "select id, total from orders where total > 100" -o large.csv',
    'sql export --table orders --cursor updated_at --checkpoint orders.json -o orders.avro',
    'sql export --table events --split 256M --jobs 4 --checkpoint events.json -o events/',
  ]);
}

async function run(flags: Flags, io: Io): Promise<void> {
  const { output, codec, level, blockSize, meta, delimiter, checkpoint, split } = flags;
  const { cursor, lag, descending, exclude, csvDialect, invalidAsNull, manifestPrefix, jobs } =
    flags;
  if (
    cursor === undefined
      ? checkpoint !== undefined && split === undefined
      : checkpoint === undefined
  ) {
    throw invalidArgument(
      '--cursor and --checkpoint go together, though --split can have a checkpoint alone',
    );
  }
  const needsFolder = flags.all ? '--all' : split !== undefined && '--split';
  if (output === '-' && (needsFolder || checkpoint !== undefined)) {
    throw invalidArgument(
      `give -o ${needsFolder ? `a folder, with ${needsFolder}` : 'a file, with --checkpoint'}`,
    );
  }
  if (exclude && !flags.all) throw invalidArgument('--exclude goes with --all');
  if (flags.encoding !== undefined && flags.schema === undefined) {
    throw invalidArgument('--encoding is for the file of --schema; CSV is written as UTF-8');
  }
  const format = exportFormatOf(needsFolder ? undefined : output, flags);
  if (output === '-' && format === 'avro') checkBinaryOutput(io, 'redirect it, or give -o a file');
  const source = flags.all ? undefined : await fullSource(flags, io);
  if (checkpoint !== undefined) protectInput(checkpoint, io);
  checkOutput(output, io);
  const label = flags.table ?? output;
  const progress = flags.progress && !(output === '-' && io.stdout.isTTY);
  const work = (signal: AbortSignal): Promise<void> =>
    withProgress(label, { progress }, io, async (report) => {
      const options: ExportOptions = {
        ...{ format, codec, level, blockSize, delimiter, metadata: meta && new Map(meta) },
        ...{ csvDialect, invalidAsNull, split, manifestPrefix, jobs, checkpoint, signal },
        formulaGuard: flags.formulaGuard ? undefined : false,
        onWarning: (message) => note(io, message),
        onProgress: ({ count, estimate }) =>
          report({ records: count, position: count, size: estimate }),
      };
      const target = output === '-' ? (chunk: Uint8Array) => print(io, chunk) : output;
      if (source) {
        await exportRows(flags.url, source, target, options);
      } else {
        await exportDatabase(flags.url, output, {
          ...options,
          ...tablesOf(flags),
          cursor,
          lag,
          descending,
          exclude,
        });
      }
    });
  // A pipe that is full may never take the rest.
  await interruptibly(io, output !== '-', work);
}

async function fullSource(flags: Flags, io: Io): Promise<Source> {
  const { schema, where, limit, cursor, key, lag, descending } = flags;
  if ((flags.table ?? flags.query ?? schema) === undefined) {
    throw invalidArgument('give --table, --query or --all');
  }
  const orderBy = flags.orderBy?.map((term) => {
    const [, name = term, direction = 'asc'] = /^(.+?)\s+(asc|desc)$/is.exec(term) ?? [];
    return { [name]: direction.toLowerCase() as 'asc' | 'desc' };
  });
  const type = await optionalSchema(schema, flags, io);
  return checkSource({
    ...sourceOf(flags),
    type,
    where,
    orderBy,
    limit,
    cursor,
    key,
    lag,
    descending,
  });
}

const COMPARISONS: Record<string, keyof Comparisons> = {
  '=': 'eq',
  '!=': 'ne',
  '<>': 'ne',
  '>': 'gt',
  '>=': 'gte',
  '<': 'lt',
  '<=': 'lte',
};

const CONDITION = /^(.+?)(?:\s*(<=|>=|<>|!=|[<>=])\s*(.*)|\s+(is null|is not null))$/is;
const QUOTED = /^'((?:[^']|'')*)'$/;
/** What SQL would not take for plain text. Comparing with it as text would give other rows. */
const LIKE_SQL = /^['"<>=]|^null$|\s(?:and|or)[\s(]|\s(?:order by|limit)\s/i;
const ONE_AT_A_TIME =
  'Give one column and one value, with text in single quotes. Repeat --where for AND, or use --query.';

/** Adds one `--where` to those before it. */
export function parseCondition(text: string, earlier: Where = {}): Where {
  const [, name, operator, value, nullTest] = CONDITION.exec(text.trim()) ?? [];
  if (!name) {
    throw new InvalidArgumentError('Give a condition such as "id>=100" or "email is not null".');
  }
  if (/\sis (?:not )?null\s/i.test(name)) throw new InvalidArgumentError(ONE_AT_A_TIME);
  const comparison = nullTest ? (/not/i.test(nullTest) ? 'ne' : 'eq') : COMPARISONS[operator];
  const others = (getOwn(earlier, name) ?? {}) as Comparisons;
  if (comparison in others) {
    throw new InvalidArgumentError('The column has this comparison already; use --query.');
  }
  return { ...earlier, [name]: { ...others, [comparison]: nullTest ? null : textOf(value) } };
}

function textOf(value: string): string {
  const quoted = QUOTED.exec(value);
  if (quoted) return quoted[1].replaceAll("''", "'");
  if (!LIKE_SQL.test(value)) return value;
  throw new InvalidArgumentError(
    /^null$/i.test(value) ? `Write "is null" or "is not null", or 'null' for text.` : ONE_AT_A_TIME,
  );
}
