import { messageOf } from '../../support/errors.js';
import { untilAborted } from '../../support/abort.js';
import { isOneConnection, withSession, type Database } from '../connect/sessions.js';
import type { Session } from '../session.js';
import type { ExportOptions } from './options.js';
import type { Scan } from './scan.js';

/** Reads a range or a table, in whichever session is free. */
export type Task = (session: Session, signal: AbortSignal) => Promise<void>;

/** Shares tasks among connections. The first is the export's own, and does all that no other takes. */
export class Jobs {
  readonly count: number;

  constructor(
    private readonly database: Database,
    private readonly leader: Session,
    private readonly options: ExportOptions,
  ) {
    const { jobs = 1, onWarning } = options;
    this.count = isOneConnection(database) ? 1 : jobs;
    if (this.count < jobs) {
      onWarning?.('one connection runs one job; for more, pass a pool or a URL');
    }
  }

  /** The first failure stops the other tasks, and is thrown once they have ended. */
  async run(tasks: readonly Task[], scans: readonly Scan[]): Promise<void> {
    const { leader, options } = this;
    const [failing, finishing] = [new AbortController(), new AbortController()];
    const signal = AbortSignal.any([failing.signal, ...(options.signal ? [options.signal] : [])]);
    const waiting = [...tasks];
    let failure: { error: unknown } | undefined;
    const work = async (session: Session): Promise<void> => {
      try {
        for (let task; !failure && (task = waiting.shift());) await task(session, signal);
      } catch (error) {
        failure ??= { error };
        failing.abort();
      }
    };

    const helperCount = Math.min(this.count, tasks.length) - 1;
    const snapshot = helperCount > 0 ? await leader.shareSnapshot() : undefined;
    if (helperCount > 0 && snapshot === undefined) {
      options.onWarning?.(
        'this server cannot share a snapshot, so each job sees the rows as they are when it starts',
      );
    }
    // A helper may wait for ever for a pool's connection, or behind a lock that waits for the leader.
    const joining = finishing.signal;
    const help = (): Promise<void> =>
      withSession(this.database, { snapshot, signal: joining }, async (session) => {
        for (const scan of scans) await untilAborted(scan.lock(session), joining);
        await work(session);
      }).catch((error: unknown) => {
        if (!joining.aborted) {
          options.onWarning?.(
            `a job did not start, so the others do its work: ${messageOf(error)}`,
          );
        }
      });
    const helpers = Array.from({ length: helperCount }, help);
    await work(leader);
    finishing.abort();
    await Promise.all(helpers);
    if (failure) throw failure.error;
  }
}
