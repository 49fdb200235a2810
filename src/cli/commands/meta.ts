import type { Command } from 'commander';
import { decodeLatin1, decodeUtf8 } from '../../binary/text.js';
import { indentJson } from '../../json/print.js';
import { invalidArgument, listOf, show } from '../../support/errors.js';
import { withContainer } from '../containers/read.js';
import { addExamples, addLimitFlags, type LimitFlags } from '../flags.js';
import { checkBinaryOutput, print, printLines, type Io } from '../io.js';

type Metadata = ReadonlyMap<string, Uint8Array>;

export function define(command: Command, io: Io): void {
  command
    .argument('<file>', 'an Avro container file, or - for standard input')
    .option('-k, --key <key>', 'print only the value of this metadata key, as it is stored')
    .action((file: string, flags: LimitFlags & { key?: string }) =>
      withContainer(file, flags, io, ({ metadata }) =>
        flags.key === undefined ? printAll(metadata, io) : printValue(metadata, flags.key, io),
      ),
    );
  addLimitFlags(command, ['blockSize', 'schemaSize', 'schemaDepth']);
  addExamples(command, ['meta users.avro', 'meta users.avro --key avro.codec']);
}

function printAll(metadata: Metadata, io: Io): Promise<void> {
  const entries = [...metadata].map(([key, bytes]) => {
    const value = textOf(bytes) ?? { base64: btoa(decodeLatin1(bytes)) };
    return `${JSON.stringify(key)}:${JSON.stringify(value)}`;
  });
  return printLines(io, [indentJson(`{${entries.join(',')}}`)]);
}

function printValue(metadata: Metadata, key: string, io: Io): Promise<void> {
  const bytes = metadata.get(key);
  if (!bytes) {
    throw invalidArgument(`there is no metadata ${show(key)}; use ${listOf([...metadata.keys()])}`);
  }
  const text = textOf(bytes);
  if (text !== undefined) return printLines(io, [text]);
  checkBinaryOutput(io, 'redirect it, or leave out --key to see it as base64');
  return print(io, bytes);
}

/** Undefined for binary data. */
function textOf(bytes: Uint8Array): string | undefined {
  const text = decodeUtf8(bytes, 0, bytes.length, false);
  return text === undefined || /(?![\t\n\r])\p{Cc}/u.test(text) ? undefined : text;
}
