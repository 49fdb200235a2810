import type { Command } from 'commander';
import { COMPRESSIONS, type FileCodec } from '../../file/compression/index.js';
import { AvroError } from '../../support/errors.js';
import { addExamples } from '../flags.js';
import { printLines, type Io } from '../io.js';

export function define(command: Command, io: Io): void {
  command.action(async () => {
    const rows = [['codec', 'levels', 'read', 'write']];
    for (const codec of COMPRESSIONS) {
      const levels = codec.levels ? `${codec.levels.min} to ${codec.levels.max}` : '-';
      rows.push([codec.name, levels, 'yes', await writability(codec)]);
    }
    await printLines(
      io,
      rows.map(([name, levels, read, write]) =>
        [name.padEnd(10), levels.padEnd(14), read.padEnd(5), write].join(' '),
      ),
    );
  });
  addExamples(command, ['codecs']);
}

/** A missing package shows only when the codec is used. */
async function writability(codec: FileCodec): Promise<string> {
  try {
    await codec.compress!(new Uint8Array(1));
    return 'yes';
  } catch (error) {
    if (!(error instanceof AvroError)) throw error;
    return `no: ${/run npm install .*/.exec(error.reason)?.[0] ?? error.reason}`;
  }
}
