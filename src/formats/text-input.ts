import type { BinaryEncoder } from '../binary/encoder.js';
import { streamText } from '../load/text.js';
import type { Limits } from '../support/limits.js';
import { unpacked } from './unpack/unpack.js';

/** What the readers of text formats take. */
export interface TextInput {
  /** The file's name, if it has one. Its extension is evidence. */
  readonly name: string | undefined;
  readonly pieces: AsyncIterable<string>;
  readonly limits: Readonly<Limits>;
  /** It is one part among others, and a part with no rows often has no header either. */
  readonly mayBeEmpty?: boolean | undefined;
  /** Hears of what was skipped or assumed. */
  readonly note: (text: string) => void;
}

/** One record of an input. */
export interface Datum {
  /** Its place in the input, for messages. */
  place(): string;
  /** Writes it as a binary datum, or throws why it is not one. */
  write(output: BinaryEncoder): void;
}

/** The text of a file's bytes, which may be compressed. */
export function textInput(
  chunks: AsyncIterable<Uint8Array>,
  { encoding, ...input }: Omit<TextInput, 'pieces'> & { encoding: string | undefined },
): TextInput {
  const bytes = unpacked(chunks, input.name, input.limits.blockSize);
  return { ...input, pieces: streamText(bytes, { encoding, onWarning: input.note }) };
}
