// Most tests use a codec only a few times, and would otherwise never reach its generated code.
import { WARM_UP } from '../../src/datum/compile/warm-up.js';

export const USUAL_WARM_UP = WARM_UP.bytes;
WARM_UP.bytes = 0;
