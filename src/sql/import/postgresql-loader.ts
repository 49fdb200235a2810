import { utf8Of } from '../../binary/text.js';
import { AvroError } from '../../support/errors.js';
import type { Column, Relation } from '../column.js';
import type { PostgresqlSession } from '../postgresql/session.js';
import { byteaText } from '../print/cell-printer.js';
import type { Cell } from '../print/fit.js';
import { quoteName, quoteTable } from '../quote.js';
import { wouldCascade, type Load, type Loader } from './loader.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const SPECIAL = /[\\\t\n\r]/;
/** PGlite takes a statement for each chunk, so small ones would be slow. */
const CHUNK_SIZE = 256 * 1024;
const STAGE = 'pg_temp.avroclass_import';
const ORDINAL = '"avroclass ordinal"';

const CASCADES = `
  SELECT conrelid::regclass::text AS name FROM pg_constraint
  WHERE confrelid = $1::regclass AND conrelid <> confrelid AND confdeltype IN ('c', 'n', 'd')`;

const SEQUENCES = `
  SELECT attname AS column, seqrelid::text AS sequence
  FROM pg_attribute JOIN pg_sequence ON seqrelid = pg_get_serial_sequence($1::text, attname)::regclass
  WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND seqincrement > 0
    AND has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')
    AND has_column_privilege(attrelid, attnum, 'SELECT')`;

/** Loads through COPY, in its text format, where a line is a record. */
export class PostgresqlLoader implements Loader {
  readonly separator = '\t';

  constructor(private readonly session: PostgresqlSession) {}

  textOf(cell: Cell): string {
    if (cell === null) return '\\N';
    if (typeof cell !== 'string') return `\\${byteaText(cell)}`;
    return SPECIAL.test(cell)
      ? cell.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character])
      : cell;
  }

  async create(ddl: string): Promise<void> {
    await this.session.script(ddl);
  }

  check(): Promise<void> {
    return Promise.resolve();
  }

  /** Not TRUNCATE, which would make readers wait, and empty the table for older snapshots. */
  async clear(table: Relation): Promise<void> {
    const [other] = await this.session.ask<{ name: string }>(CASCADES, [nameOf(table)]);
    if (other) throw wouldCascade(table, other.name);
    await this.session.run(`DELETE FROM ${table.hasHeirs ? 'ONLY ' : ''}${nameOf(table)}`);
  }

  async load(table: Relation, load: Load): Promise<void> {
    const { session } = this;
    const [name, columns] = [nameOf(table), listOf(load.columns.map((column) => column.name))];
    if (!load.upsertKey) return this.copy(`${name} (${columns})`, load);
    await session.run(`CREATE TABLE ${STAGE} AS SELECT ${columns} FROM ${name} WITH NO DATA`);
    await session.run(`ALTER TABLE ${STAGE} ADD ${ORDINAL} bigserial`);
    await this.copy(`${STAGE} (${columns})`, load);
    const key = listOf(load.upsertKey);
    const changes = load.columns
      .filter((column) => !load.upsertKey!.includes(column.name))
      .map((column) => `${listOf([column.name])} = excluded.${listOf([column.name])}`);
    // Of records with one key, the last counts. Keys with a null in them are all different.
    const distinct = `${key}, CASE WHEN NOT (ROW(${key}) IS NOT NULL) THEN ${ORDINAL} END`;
    const upsert = `INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE
      SELECT DISTINCT ON (${distinct}) ${columns} FROM ${STAGE} ORDER BY ${distinct}, ${ORDINAL} DESC
      ON CONFLICT (${key}) DO ${changes.length > 0 ? `UPDATE SET ${changes.join(', ')}` : 'NOTHING'}`;
    await session.run(upsert).catch((error: AvroError) => {
      throw load.refusal(undefined, undefined, withDetail(error));
    });
    await session.run(`DROP TABLE ${STAGE}`);
  }

  /** Sequences move past the new rows, as MySQL's do, so that the next insert does not collide. */
  async commit(table: Relation): Promise<void> {
    const { session } = this;
    const name = nameOf(table);
    for (const { column, sequence } of await session.ask<{ column: string; sequence: string }>(
      SEQUENCES,
      [name],
    )) {
      const highest = `max(${listOf([column])})`;
      await session.run(
        `SELECT setval(${sequence}::regclass, ${highest}) FROM ${name} HAVING ${highest} >= coalesce(
          pg_sequence_last_value(${sequence}::regclass) + 1, (SELECT seqstart FROM pg_sequence WHERE seqrelid = ${sequence}))`,
      );
    }
    await session.commit();
  }

  private async copy(into: string, { batches, columns, refusal }: Load): Promise<void> {
    let [sent, before] = [0, 0];
    let ownFailure: unknown;
    async function* chunks(): AsyncGenerator<Uint8Array, void> {
      let text = '';
      try {
        for await (const lines of batches) {
          sent += lines.length;
          text += `${lines.join('\n')}\n`;
          if (text.length < CHUNK_SIZE) continue;
          yield utf8Of(text);
          text = '';
        }
      } catch (error) {
        throw (ownFailure = error);
      }
      if (text) yield utf8Of(text);
    }
    try {
      await this.session.copy(into, chunks(), () => (before = sent));
    } catch (error) {
      if (ownFailure) throw ownFailure as Error;
      const { where = '', column } = Object((error as AvroError).cause) as {
        where?: string;
        column?: string;
      };
      const [, line, rest = ''] = /^COPY .*?, line (\d+)(.*)/m.exec(where) ?? [];
      const named = columns.find(({ name }: Column) => rest.startsWith(`, column ${name}:`))?.name;
      throw refusal(
        line ? before + Number(line) : undefined,
        named ?? column,
        withDetail(error as AvroError),
      );
    }
  }
}

/** The detail holds the key of a duplicate, or of a missing parent. */
function withDetail(error: AvroError): AvroError {
  const { detail } = Object(error.cause) as { detail?: string };
  return detail
    ? new AvroError(error.code, `${error.reason}: ${detail.replace(/\.$/, '')}`, {
        cause: error.cause,
      })
    : error;
}

function nameOf(table: Relation): string {
  return quoteTable(table, 'postgresql');
}

function listOf(names: readonly string[]): string {
  return names.map((name) => quoteName(name, 'postgresql')).join(', ');
}
