import { checkChoice } from '../../support/arguments.js';
import { isPlainObject } from '../../support/objects.js';
import type { Column, Dialect, Relation } from '../column.js';
import { Conditions } from '../criteria.js';
import { NO_LIMIT } from '../mysql/session.js';
import { quoteName, quoteTable } from '../quote.js';
import type { Statement } from '../session.js';
import { queryOf, type Source } from '../source.js';

/** Makes tests whose values are parameters of one statement. */
export type Filter = (conditions: Conditions) => string[];

/** Text, quoted names and comments, in which no word is SQL. */
const NOT_SQL = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\*.*?\*\/|(?:--|#)[^\n]*/gs;

/** Writes the statements that read a source. */
export class Select {
  readonly query: Statement | undefined;
  /** What follows the query's own ORDER BY, if it has one. */
  private readonly orderTail: string | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly relation: Relation,
    private readonly source: Source,
    private readonly columnNamed: (name: string) => Column,
    /** Leaves out the rows of tables that inherit from this one. */
    private readonly only: boolean,
  ) {
    this.query = queryOf(source);
    this.orderTail = /\border\s+by\b(.*)/is.exec(outermost(this.query?.sql ?? ''))?.[1];
  }

  get queryHasOrder(): boolean {
    return this.orderTail !== undefined;
  }

  /** The rows that meet the source's conditions and the filter's. */
  of(
    columns: string,
    filter: Filter,
    order: readonly string[] = [],
    limit?: number | string,
  ): Statement {
    const conditions = new Conditions(this.dialect, this.query?.params ?? []);
    const own = Object.entries(this.source.where ?? {}).flatMap(([name, condition]) =>
      conditions.of(this.columnNamed(name), condition),
    );
    const tests = [...own, ...filter(conditions)];
    if (this.query && columns === '*' && tests.length === 0 && order.length === 0) {
      return this.query;
    }
    const clauses = [
      `SELECT ${columns} FROM ${this.from(order.length === 0)}`,
      tests.length > 0 && `WHERE ${tests.join(' AND ')}`,
      order.length > 0 && `ORDER BY ${order.join(', ')}`,
      limit !== undefined && `LIMIT ${limit}`,
    ];
    return { sql: clauses.filter(Boolean).join(' '), params: conditions.params };
  }

  /** A statement that locks the tables and does little more. MySQL checks one only when it reads a row. */
  touch(): Statement {
    return {
      sql: `SELECT 1 FROM ${this.from(false)} LIMIT ${this.dialect === 'mysql' ? 1 : 0}`,
      params: [],
    };
  }

  /** The order in which comparisons of these columns put rows. */
  orderOf(columns: readonly Column[], descending: boolean): string[] {
    return columns.map(({ name, type }) => {
      // MySQL sorts these by their number, yet compares them by their text.
      const isNumbered = this.dialect === 'mysql' && ['enum', 'set'].includes(type.kind);
      return `${isNumbered ? `CONCAT(${this.quote(name)})` : this.quote(name)}${descending ? ' DESC' : ''}`;
    });
  }

  /** The source's `orderBy`. */
  givenOrder(): string[] {
    return [this.source.orderBy ?? []]
      .flat()
      .flatMap((term) => Object.entries(isPlainObject(term) ? term : { [String(term)]: 'asc' }))
      .map(([name, direction]) => {
        checkChoice('the order', direction, ['asc', 'desc']);
        const column = this.quote(this.columnNamed(name).name);
        return direction === 'desc' ? `${column} DESC` : column;
      });
  }

  quote(name: string): string {
    return quoteName(name, this.dialect);
  }

  private from(keepsOrder: boolean): string {
    const { query, orderTail, relation } = this;
    if (!query) {
      return `${this.only && relation.hasHeirs ? 'ONLY ' : ''}${quoteTable(relation, this.dialect)}`;
    }
    // Inside another query, MariaDB drops an ORDER BY that has no LIMIT.
    const needsLimit =
      keepsOrder &&
      this.dialect === 'mysql' &&
      orderTail !== undefined &&
      !/\b(?:limit|fetch\s|rows?\s*$|for\s|lock\s+in)\b/i.test(orderTail);
    return `(${query.sql}\n${needsLimit ? `LIMIT ${NO_LIMIT}` : ''}) AS result`;
  }
}

/** A query's words that are outside all brackets. */
function outermost(sql: string): string {
  let words = sql.replace(NOT_SQL, ' ');
  for (let length = Infinity; words.length < length;) {
    length = words.length;
    words = words.replace(/\([^()]*\)/g, ' ');
  }
  return words;
}
