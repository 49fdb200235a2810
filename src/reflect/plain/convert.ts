import { checkKeys } from '../../arguments.js';
import { finishTrail } from '../../datum/trail.js';
import { rootPath } from '../../schema/names.js';
import { codecFor } from '../codecs.js';
import type { Reflector } from '../reflector.js';
import { PlainReader } from './from-plain.js';
import { shield } from './shielded-keys.js';
import { PlainWriter } from './to-plain.js';
import type { TransformerOptions } from './transformer.js';

/** The options of `Avro.toPlain` and `Avro.fromPlain`. All but `reflector` are class-transformer's. */
export interface PlainOptions extends TransformerOptions {
  reflector?: Reflector;
}

const OPTIONS = ['reflector', 'groups', 'version', 'excludeExtraneousValues'];

export function toPlain(
  type: unknown,
  value: unknown,
  { reflector, ...options }: PlainOptions,
): unknown {
  checkKeys(options, OPTIONS, 'toPlain');
  const { binding } = codecFor(type, { reflector });
  try {
    return new PlainWriter(options).write(binding, value, 0);
  } catch (error) {
    throw finishTrail(error, rootPath(binding.schema), 'INVALID_VALUE');
  }
}

export function fromPlain(
  type: unknown,
  json: unknown,
  { reflector, ...options }: PlainOptions,
): unknown {
  checkKeys(options, OPTIONS, 'fromPlain');
  const { binding } = codecFor(type, { reflector });
  try {
    return new PlainReader(options).read(binding, shield(json));
  } catch (error) {
    throw finishTrail(error, rootPath(binding.schema), 'INVALID_VALUE');
  }
}
