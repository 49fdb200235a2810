import { spawnSync } from 'node:child_process';
import { AvroError, messageOf } from '../../support/errors.js';

const PROBLEM = /^(?:(.+)\(\d+,\d+\): )?error TS(\d+): .*/gm;

/** Runs `tsc` and gives its output. Throws, in the compiler's own words, for a problem that matters. */
export function runTsc(
  tsc: string,
  args: readonly string[],
  isHarmless: (code: number, file: string | undefined) => boolean,
): string {
  // The output is parsed, so its style and language are fixed.
  const { error, signal, status, stdout, stderr } = spawnSync(
    process.execPath,
    [tsc, ...args, '--pretty', 'false', '--locale', 'en'],
    { encoding: 'utf8', maxBuffer: Infinity },
  );
  const problems = [...(stdout ?? '').matchAll(PROBLEM)];
  if (status !== 0 && problems.length === 0) {
    const reason = error
      ? messageOf(error)
      : `${stderr.trim() || (signal ?? `exit code ${status}`)}`;
    throw new AvroError('MISSING_DEPENDENCY', `cannot run ${tsc}: ${reason}`, { cause: error });
  }
  const serious = problems.filter(([, file, code]) => !isHarmless(Number(code), file));
  if (serious.length === 0) return stdout;
  throw new AvroError('INVALID_MODULE', serious.map(([line]) => line).join('\n'));
}
