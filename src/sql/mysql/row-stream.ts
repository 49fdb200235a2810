import type { TextRow } from '../column.js';
import { BATCH_TEXT, sizeOf } from '../session.js';
import type { ResultField } from './catalog.js';

interface Emitter {
  on(event: string, listener: (value: never) => void): unknown;
}

/** The part of mysql2's callback connection that is used. */
export interface MysqlClient extends Emitter {
  query(options: object, callback: (error: unknown, result: unknown) => void): unknown;
  execute(options: object): Emitter;
  unprepare(options: object): unknown;
  pause(): void;
  resume(): void;
  off(event: string, listener: (value: never) => void): unknown;
}

/** The result of one statement. The server sends it unasked, so the connection pauses while a batch waits. */
export class RowStream {
  fields: readonly ResultField[] | undefined;
  isDone = false;
  private rows: TextRow[] = [];
  private size = 0;
  private failure: { error: unknown } | undefined;
  private isDiscarding = false;
  private wake = (): void => undefined;
  private finish = (): void => undefined;
  private readonly finished = new Promise<void>((resolve) => (this.finish = resolve));

  constructor(
    private readonly client: MysqlClient,
    options: object,
  ) {
    const command = client.execute(options);
    command.on('fields', (fields: ResultField[] | undefined) => (this.fields ??= fields));
    command.on('result', (row: TextRow) => this.add(row));
    command.on('error', (error) => this.end({ error }));
    command.on('end', () => this.end());
  }

  /** The next batch, or undefined at the end. */
  async next(): Promise<TextRow[] | undefined> {
    if (!this.isDone && this.size < BATCH_TEXT) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    if (this.failure) throw this.failure.error;
    const { rows } = this;
    this.rows = [];
    this.size = 0;
    this.client.resume();
    return rows.length > 0 ? rows : undefined;
  }

  /** Reads past the remaining rows, which is the only way to go on using the connection. */
  discard(): Promise<void> {
    this.isDiscarding = true;
    this.client.resume();
    return this.finished;
  }

  end(failure?: { error: unknown }): void {
    if (this.isDone) return;
    this.isDone = true;
    this.failure = failure;
    this.wake();
    this.finish();
  }

  private add(row: TextRow): void {
    if (this.isDiscarding || !this.fields) return;
    this.rows.push(row);
    this.size += sizeOf(row);
    if (this.size < BATCH_TEXT) return;
    this.client.pause();
    this.wake();
  }
}
