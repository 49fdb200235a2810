import { withPath } from '../../support/errors.js';
import type { Settings } from '../settings.js';
import { canGenerateCode } from './program.js';

/** How much of a type's data goes through closures first. Tests set it to 0, to reach generated code. */
export const WARM_UP = { bytes: 16 * 1024 };
/** So that 64 datums end the warm-up, however small they are. */
const LEAST_BYTES_PER_DATUM = 256;

/**
 * Decides when a reader or a writer changes from closures to generated code. Generating it takes as
 * long as a thousand calls, which a type that is seldom used never earns back.
 */
export class WarmUp {
  readonly compiles: boolean;
  private bytesLeft: number;

  constructor({ compile }: Settings) {
    this.compiles = compile && canGenerateCode();
    this.bytesLeft = this.compiles ? WARM_UP.bytes : Infinity;
  }

  get isOver(): boolean {
    return this.bytesLeft <= 0;
  }

  count(bytes: number): void {
    this.bytesLeft -= Math.max(bytes, LEAST_BYTES_PER_DATUM);
  }

  /** Ends it after a failure that generated code may not have, because that needs less of the stack. Throws any other. */
  endFor(error: unknown): void {
    if (!this.compiles || withPath(error, '', 'INVALID_VALUE').code !== 'LIMIT_EXCEEDED') {
      throw error;
    }
    this.bytesLeft = 0;
  }
}
