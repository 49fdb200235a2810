// Small functions that V8 runs faster in many copies, each of which meets one kind of argument.

import type { Settings } from '../settings.js';
import { Existing, MARKERS, type Marker } from '../unions/branches.js';
import { canGenerateCode, generate } from './program.js';

type Speller = (bytes: Uint8Array, start: number) => string;

export const LONGEST_SPELT = 63;
const spellers = new Array<Speller | undefined>(LONGEST_SPELT + 1).fill(undefined);

/** The function that makes a string of this many ASCII bytes, with no call into the runtime. */
export function spellerOf(length: number): Speller {
  return spellers[length] ?? newSpeller(length);
}

function newSpeller(length: number): Speller {
  const codes = Array.from({ length }, (_, i) => `bytes[start + ${i}]`);
  return (spellers[length] = generate<Speller>(
    'bytes, start',
    `return String.fromCharCode(${codes.join()})`,
  ));
}

/**
 * Adding a private field is several times slower once its class has met more than four shapes of
 * object. So branches take turns among this many copies of that class.
 */
const MARKER_COPIES = 16;
let turn = 0;

/** The function that marks a newly decoded object with its branch. */
export function branchMarker(name: string, settings: Settings): (object: object) => object {
  const index = settings.compile && canGenerateCode() ? 1 + (turn++ % MARKER_COPIES) : 0;
  const Marked = (MARKERS[index] ??= copyOfMarker(index));
  return (object) => new Marked(object, name);
}

/** Not from the text of the class itself, which a user's compiler may have rewritten. */
function copyOfMarker(index: number): Marker {
  const source = `return class Marked${index} extends Existing {
    #branch;
    constructor(object, branch) { super(object); this.#branch = branch; }
    static branchOf(object) { return #branch in object ? object.#branch : undefined; }
  }`;
  return generate<(base: unknown) => Marker>('Existing', source)(Existing);
}
