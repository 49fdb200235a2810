import { AvroError, invalidArgument, messageOf, show } from '../errors.js';

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Throws if the option is not a signal (often it is the controller), or has aborted already. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw invalidArgument(`signal must be an AbortSignal, got ${show(signal)}`);
  }
  throwIfAborted(signal);
}

/** Waits for a promise, but no longer than until the signal aborts. */
export async function untilAborted<T>(
  promise: Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return promise;
  let onAbort = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => (onAbort = () => reject(abortError(signal))));
  if (signal.aborted) onAbort();
  signal.addEventListener('abort', onAbort);
  try {
    return await Promise.race([aborted, promise]);
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}

/** Marks a promise whose failure is reported later, or by something else, as handled. */
export function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

function abortError(signal: AbortSignal): AvroError {
  return new AvroError('ABORTED', `aborted: ${messageOf(signal.reason)}`, { cause: signal.reason });
}
