import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { attempt } from '../file/io/node-files.js';
import { AvroError } from '../support/errors.js';
import { note, type Io } from './io.js';

/** What Hadoop, Spark, S3 tools and our own split exports leave beside the data. */
const NOT_DATA = /^[._]|\.crc$|_\$folder\$$|\.[\da-f]{8}\.partial$|^manifest\.json$/;

/** For the help of arguments that `dataFiles` takes. */
export const FILES_HELP = 'folders that hold them, or - for standard input';

/**
 * The arguments, with each folder replaced by the data files in and below it, in order. Those with no
 * bytes are left out, and so is `output`, which an earlier run may have put there.
 */
export async function dataFiles(
  args: readonly string[],
  io: Io,
  output?: string,
): Promise<string[]> {
  const files: string[] = [];
  const outputPath = output && (await realpath(output).catch(() => resolve(output)));
  for (const argument of args) {
    // Whoever opens a file reports its faults.
    const stats = argument === '-' ? undefined : await stat(argument).catch(() => undefined);
    if (!stats?.isDirectory()) {
      files.push(argument);
      continue;
    }
    const found = await attempt(`read ${argument}`, () => filesIn(argument, []));
    if (found.length === 0) throw new AvroError('IO_ERROR', `${argument} has no data files`);
    const partition = found.find(({ partition }) => partition)?.partition;
    if (partition) {
      note(io, `${argument}: folder names such as ${partition} are not read as fields`);
    }
    for (const { path, real, size } of found) if (size > 0 && real !== outputPath) files.push(path);
  }
  return files;
}

interface FoundFile {
  readonly path: string;
  readonly real: string;
  readonly size: number;
  /** A folder above it that is named as Hive names a column's value. */
  readonly partition: string | undefined;
}

async function filesIn(folder: string, above: readonly string[]): Promise<FoundFile[]> {
  const real = await realpath(folder);
  // A link may lead back up.
  if (above.includes(real)) return [];
  const names = (await readdir(folder)).filter((name) => !NOT_DATA.test(name));
  const partition =
    above.length > 0 && basename(folder).includes('=') ? basename(folder) : undefined;
  const found: FoundFile[] = [];
  // So that part-2 comes before part-10.
  for (const name of names.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    const path = join(folder, name);
    const stats = await stat(path);
    if (stats.isFile()) {
      found.push({ path, real: await realpath(path), size: stats.size, partition });
    }
    if (stats.isDirectory()) {
      for (const file of await filesIn(path, [...above, real])) found.push(file);
    }
  }
  return found;
}
