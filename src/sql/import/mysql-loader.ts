import { toHex } from '../../binary/bytes.js';
import { handled } from '../../support/abort.js';
import { AvroError, invalidArgument, show } from '../../support/errors.js';
import type { Relation } from '../column.js';
import type { MysqlSession } from '../mysql/session.js';
import type { Cell } from '../print/fit.js';
import { quoteName, quoteTable, quoteText } from '../quote.js';
import { wouldCascade, type Load, type Loader } from './loader.js';

/** Well within the smallest `max_allowed_packet` in use. */
const STATEMENT_SIZE = 256 * 1024;

const ENGINE = `
  SELECT t.ENGINE FROM information_schema.TABLES t JOIN information_schema.ENGINES e ON e.ENGINE = t.ENGINE
  WHERE t.TABLE_SCHEMA = ? AND t.TABLE_NAME = ? AND e.TRANSACTIONS <> 'YES'`;

const CASCADES = `
  SELECT TABLE_NAME FROM information_schema.REFERENTIAL_CONSTRAINTS
  WHERE UNIQUE_CONSTRAINT_SCHEMA = ? AND REFERENCED_TABLE_NAME = ? AND DELETE_RULE NOT IN ('RESTRICT', 'NO ACTION')
    AND (CONSTRAINT_SCHEMA, TABLE_NAME) <> (UNIQUE_CONSTRAINT_SCHEMA, REFERENCED_TABLE_NAME)`;

/** The codes of warnings about a value, as opposed to those about logging or syntax. */
const VALUE_WARNINGS = ['1264', '1265', '1292', '1300', '1366', '1406'];

/** Loads through INSERT statements of many rows. The session's settings make `quoteText` safe. */
export class MysqlLoader implements Loader {
  readonly separator = ',';

  constructor(private readonly session: MysqlSession) {}

  textOf(cell: Cell): string {
    if (cell === null) return 'NULL';
    return typeof cell === 'string' ? quoteText(cell, 'mysql') : `X'${toHex(cell)}'`;
  }

  create(ddl: string, table: string): Promise<void> {
    return this.session.createTable(ddl.replace(/;\n$/, ''), table);
  }

  async check({ dbSchema, name }: Relation): Promise<void> {
    const [row] = await this.session.ask(ENGINE, dbSchema, name);
    if (row) {
      throw invalidArgument(
        `${show(name)} is a table of ${row[0]}, which cannot undo an import that fails; make it InnoDB`,
      );
    }
  }

  /** Not TRUNCATE, which cannot be undone. */
  async clear(table: Relation): Promise<void> {
    const [other] = await this.session.ask(CASCADES, table.dbSchema, table.name);
    if (other) throw wouldCascade(table, other[0]!);
    await this.session.run(`DELETE FROM ${quoteTable(table, 'mysql')}`);
  }

  async load(table: Relation, load: Load): Promise<void> {
    const names = load.columns.map(({ name }) => quoteName(name, 'mysql'));
    const head = `INSERT INTO ${quoteTable(table, 'mysql')} (${names.join(', ')}) VALUES `;
    const tail = load.upsertKey
      ? ` ON DUPLICATE KEY UPDATE ${names.map((name) => `${name} = VALUES(${name})`).join(', ')}`
      : '';
    let [rows, size, sent] = [[] as string[], 0, 0];
    // The next statement is prepared while the server runs one.
    let running: Promise<void> | undefined;
    const send = async (): Promise<void> => {
      await running;
      running = handled(
        this.insert((some) => `${head}(${some.join('),(')})${tail}`, rows, sent, load),
      );
      [rows, size, sent] = [[], 0, sent + rows.length];
    };
    try {
      for await (const batch of load.batches) {
        for (const row of batch) {
          rows.push(row);
          if ((size += row.length) >= STATEMENT_SIZE) await send();
        }
      }
      if (rows.length > 0) await send();
    } finally {
      await running;
    }
  }

  commit(): Promise<void> {
    return this.session.commit();
  }

  /** `before` is the number of records before these. */
  private async insert(
    statementOf: (rows: readonly string[]) => string,
    rows: readonly string[],
    before: number,
    load: Load,
  ): Promise<void> {
    const refusal = (error: AvroError): AvroError => {
      const row = rows.length === 1 ? 1 : Number(/ at row (\d+)$/.exec(error.reason)?.[1]);
      const column = load.columns.find(({ name }) =>
        [`column '${name}'`, `Column '${name}'`, `.\`${name}\` at row`].some((text) =>
          error.reason.includes(text),
        ),
      );
      const reason = error.reason.replace(/ at row \d+$/, '');
      return load.refusal(
        row ? before + row : undefined,
        column?.name,
        new AvroError(error.code, reason, { cause: error.cause }),
      );
    };
    let warningCount: number;
    try {
      ({ warningStatus: warningCount } = (await this.session.run(statementOf(rows))) as {
        warningStatus: number;
      });
    } catch (error) {
      // A broken constraint undoes its statement alone, and does not say which row it was.
      const { sqlState = '' } = Object((error as AvroError).cause) as { sqlState?: string };
      if (rows.length > 1 && sqlState.startsWith('23')) {
        for (const [i, row] of rows.entries()) {
          await this.insert(statementOf, [row], before + i, load);
        }
      }
      throw refusal(error as AvroError);
    }
    if (warningCount === 0) return;
    const warning = (await this.session.ask('SHOW WARNINGS')).find(([, code]) =>
      VALUE_WARNINGS.includes(code!),
    );
    if (warning) {
      throw refusal(
        new AvroError('INVALID_VALUE', `the database would change the value: ${warning[2]}`),
      );
    }
  }
}
