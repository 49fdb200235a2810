import { SPARE_ROOM } from '../../binary/output.js';
import { INT_ROOM, LONG_ROOM } from '../../binary/varint.js';
import type { FieldSchema } from '../../schema/model.js';
import type { Binding, Write } from '../plan/binding.js';
import { sharedDecoder, sharedEncoder } from '../shared-coders.js';
import { Program, type Compiled } from './program.js';

/** Generated code need only notice that something is wrong. The interpreter then works out what, and where. */
export const GIVE_UP = 'giveUp();';

/** V8 does not optimise a very long function, so one holds at most about this many fields. */
export const FIELDS_PER_FUNCTION = 100;
/** A record that is used again and again is repeated in line for this many fields in all. */
const REPEATED_FIELDS = 200;
/** Long code runs for seconds before V8 has optimised it. So past this many, numbers and strings are calls. */
const MOST_INLINED_SCALARS = 64;
/** V8 inlines no calls in code that seldom runs, so each record of a wider union has its own function. */
const MOST_INLINED_ALTERNATIVES = 5;
/** Indexes up to this take one byte. */
export const ONE_BYTE_INDEXES = 64;

/** Writes the 32 bits of `n` as a varint. */
const PUT_BITS = `for (; n >>> 7 !== 0; n >>>= 7) out.setUint8(at++, n | 128);
  out.setUint8(at++, n);\n`;

/**
 * What all the compilers share: functions, inlining, and the code for Avro's own building blocks.
 *
 * Code that reads has the locals `bytes`, `view`, `end` and `pos` of the decoder `input`. Code that
 * writes has `out` and `at` of the encoder `output`. Both go back to their objects only around a call.
 * `level` is always the number of records, arrays and maps around a value within its function.
 */
export abstract class Emitter {
  protected program = new Program();
  /** Bytes that are known to be free at this point of the code. */
  private room = 0;
  protected isMain = false;
  private scalarsLeft = MOST_INLINED_SCALARS;
  private fieldsLeft = 0;
  private repeatsLeft = REPEATED_FIELDS;
  private readonly openRecords = new Set<object>();
  private readonly seenRecords = new Set<object>();

  constructor(
    private readonly maxDepth: number,
    private readonly reads: boolean,
    protected readonly writes: boolean,
    /** Whether the code will be given only the shared decoder or encoder. V8 then knows where that is. */
    protected readonly isShared = false,
  ) {}

  /** The program whose main function takes the decoder or encoder, then any `value`, and returns it. */
  protected main<F>(emit: () => string, emitEntry?: (main: string) => string): Compiled<F> {
    const main = this.defineMain(emit);
    return this.program.build(emitEntry?.(main) ?? main);
  }

  protected defineMain(emit: () => string): string {
    return this.program.define(this, 'main', (name) => this.function(name, ['value'], emit, true));
  }

  /** The identifier of the shared decoder or encoder. */
  protected get shared(): string {
    return this.program.constant('shared', this.reads ? sharedDecoder : sharedEncoder);
  }

  private function(name: string, parameters: string[], emit: () => string, isMain = false): string {
    [this.isMain, this.room, this.fieldsLeft] = [isMain, SPARE_ROOM, FIELDS_PER_FUNCTION];
    return `function ${name}(${this.withCoders(parameters)}) {
      ${this.isShared ? `${this.withCoders([])} = ${this.shared};` : ''}
      ${this.reads ? 'const { bytes, view, end } = input;\nlet pos = input.cursor, start;' : ''}
      let n, high, byte, shift;
      ${this.writes ? `let at = ${this.program.call('makeRoom', 'output', 'output.cursor')}, out = output.view;` : ''}
      ${emit()}
      ${this.checkEnd()}
      ${this.save()}
      return value;
    }`;
  }

  private withCoders(others: string[]): string {
    return [...(this.reads ? ['input'] : []), ...(this.writes ? ['output'] : []), ...others].join(
      ', ',
    );
  }

  private save(): string {
    return `${this.reads ? 'input.cursor = pos;' : ''} ${this.writes ? 'output.cursor = at;' : ''}`;
  }

  /** A statement that uses the decoder or the encoder itself. */
  protected outOfLine(statement: string): string {
    this.room = 0;
    return `${this.save()} ${statement}
      ${this.reads ? 'pos = input.cursor;' : ''} ${this.writes ? 'at = output.cursor; out = output.view;' : ''}`;
  }

  protected inlinesScalar(): boolean {
    return this.scalarsLeft-- > 0;
  }

  protected depthAt(level: number): string {
    return this.isMain ? String(level) : `depth + ${level}`;
  }

  protected checkDepth(level: number): string {
    if (this.isMain) return level < this.maxDepth ? '' : GIVE_UP;
    return `if (depth >= ${this.maxDepth - level}) ${GIVE_UP}`;
  }

  /** A record's code: in line while the budgets last, and else in the one function for `key`. */
  protected record(
    key: object,
    fieldCount: number,
    value: string,
    level: number,
    emit: (value: string, level: number) => string,
  ): string {
    // Even a record of no fields takes code.
    const size = Math.min(fieldCount + 1, FIELDS_PER_FUNCTION);
    const body = (own: string, at: number): string => {
      this.fieldsLeft -= size;
      this.seenRecords.add(key);
      this.openRecords.add(key);
      const code = `${this.checkDepth(at)}\n${emit(own, at)}`;
      this.openRecords.delete(key);
      return code;
    };
    const isRepeat = this.seenRecords.has(key);
    if (
      this.openRecords.has(key) ||
      size > Math.min(this.fieldsLeft, isRepeat ? this.repeatsLeft : size)
    ) {
      return this.subroutine(key, 'record', value, level, () => body('value', 0));
    }
    if (isRepeat) this.repeatsLeft -= size;
    return body(value, level);
  }

  /** The code for each of a record's fields, or if there are many, calls to functions that each hold some. */
  protected fields<Field>(
    fields: readonly Field[],
    record: string,
    level: number,
    emit: (field: Field, record: string, level: number) => string,
  ): string {
    if (fields.length <= FIELDS_PER_FUNCTION) {
      return fields.map((field) => emit(field, record, level)).join('\n');
    }
    const calls: string[] = [];
    for (let start = 0; start < fields.length; start += FIELDS_PER_FUNCTION) {
      const part = fields.slice(start, start + FIELDS_PER_FUNCTION);
      calls.push(
        this.subroutine(part, 'part', record, level, () => {
          this.fieldsLeft = 0;
          return this.fields(part, 'value', 0, emit);
        }),
      );
    }
    return calls.join('\n');
  }

  /** A call that passes `value`, and in code that only reads, assigns the result to it. */
  private subroutine(
    key: object,
    prefix: string,
    value: string,
    level: number,
    emit: () => string,
  ): string {
    const name = this.program.define(key, prefix, (own) =>
      this.function(own, ['value', 'depth'], emit),
    );
    const call = `${name}(${this.withCoders([value, this.depthAt(level)])});`;
    return this.outOfLine(this.reads && !this.writes ? `${value} = ${call}` : call);
  }

  /** The code of alternatives, of which one runs. */
  protected alternatives(emitters: readonly (() => string)[]): string[] {
    const before = this.room;
    const { fieldsLeft } = this;
    const areRare = emitters.length > MOST_INLINED_ALTERNATIVES;
    if (areRare) this.fieldsLeft = 0;
    let least = Infinity;
    const codes = emitters.map((emit) => {
      this.room = before;
      const code = emit();
      least = Math.min(least, this.room);
      return code;
    });
    this.room = Math.min(least, SPARE_ROOM);
    if (areRare) this.fieldsLeft = fieldsLeft;
    return codes;
  }

  /** The body of a loop, which may run any number of times, each with `room` bytes made free before. */
  protected repeated(emit: () => string, room = 0): string {
    this.room = room;
    const code = emit();
    this.room = 0;
    return code;
  }

  protected switch(
    subject: string,
    cases: readonly [label: string | number, emit: () => string][],
    otherwise = () => GIVE_UP,
  ): string {
    const codes = this.alternatives([...cases.map(([, emit]) => emit), otherwise]);
    return `switch (${subject}) {
      ${cases.map(([label], i) => `case ${label}: {\n${codes[i]}\nbreak;\n}`).join('\n')}
      default: {
        ${codes.at(-1)}
      }
    }`;
  }

  /** An `if` for each test, and then `otherwise`. */
  protected chain(
    tests: readonly [test: string, emit: () => string][],
    otherwise: () => string,
  ): string {
    const codes = this.alternatives([...tests.map(([, emit]) => emit), otherwise]);
    return `${tests.map(([test], i) => `if (${test}) {\n${codes[i]}\n} else `).join('')}{
      ${codes.at(-1)}
    }`;
  }

  // Reading. Past the end of the input, a byte is undefined or left from another datum. Either is
  // harmless for as long as no value is given out, so the end is checked only then.

  protected checkEnd(): string {
    return this.reads ? `if (pos > end) ${GIVE_UP}` : '';
  }

  /** Assigns what a reader of the runtime gives. */
  protected readWith(
    target: string,
    helper: Parameters<Program['call']>[0],
    ...args: number[]
  ): string {
    return `${target} = ${this.program.call(helper, 'input', 'pos', ...args)}; pos = input.cursor;`;
  }

  /** An int of up to 28 bits is read in line, and a long of up to 53, which holds any time in microseconds. */
  protected readInteger(target: string, type: 'int' | 'long'): string {
    if (!this.inlinesScalar()) {
      return this.readWith(target, type === 'int' ? 'readInt' : 'readLong');
    }
    const [readLow, goesOn] = this.readBits('n');
    const readRest =
      type === 'int'
        ? `pos -= 4; ${this.readWith(target, 'readInt')}`
        : `${this.readBits('high')[0]}
          if (${goesOn} || high >> 25) { pos -= 8; ${this.readWith(target, 'readLong')} }
          else ${target} = n & 1 ? -1 - high * 2 ** 27 - (n >> 1) : high * 2 ** 27 + (n >> 1);`;
    return `${readLow}
      if (${goesOn}) {
        ${readRest}
      } else ${target} = (n >> 1) ^ (n << 31 >> 31);\n`;
  }

  /**
   * Reads up to four bytes of a varint into `bits`, and gives the test for whether more follow. Several
   * are read as one word, because the processor cannot guess where a loop over them would end.
   */
  protected readBits(bits: string): [statements: string, goesOn: string] {
    // The shared decoder has room after any input. Elsewhere, -1 leaves the last bytes to a call.
    const word = `${this.isShared ? '' : 'pos + 4 > end ? -1 : '}view.getInt32(pos, true)`;
    // `byte` gets the top bit of each byte that could be the last, and `shift` a mask up to the first.
    const statements = `if ((${bits} = bytes[pos]) < 128) { pos++; byte = 128; }
      else {
        byte = ~(${bits} = ${word}) & 0x80808080;
        ${bits} &= shift = byte ^ (byte - 1 | 0);
        pos += 4 - (Math.clz32(shift) >> 3);
        ${bits} = ${bits} & 127 | ${bits} >> 1 & 0x3f80 | ${bits} >> 2 & 0x1fc000 | ${bits} >> 3 & 0xfe00000;
      }`;
    return [statements, 'byte === 0'];
  }

  /** Reads the index of a branch or symbol, and runs the code for it. */
  protected readIndex(cases: readonly (() => string)[]): string {
    const isShort = cases.length <= ONE_BYTE_INDEXES;
    const labelled = cases.map(
      (emit, index) => [isShort ? 2 * index : index, emit] as [number, () => string],
    );
    return isShort
      ? this.switch('bytes[pos++]', labelled)
      : `${this.readInteger('n', 'int')}\n${this.switch('n', labelled)}`;
  }

  /**
   * Runs `emitItem` for each item of an array or map. `start` is given the first block's count, and
   * `emitItem` the item's index.
   */
  protected readBlocks(
    itemSize: number,
    level: number,
    start: (count: string) => string,
    emitItem: (index: string) => string,
    helper: 'readBlockCount' | 'skipToBlock' = 'readBlockCount',
  ): string {
    const [count, index] = [this.program.name('count'), this.program.name('index')];
    const slowly = this.readWith(count, helper, itemSize);
    // Nearly every count is one byte. Items that take no bytes are counted against their limit.
    const first =
      itemSize === 0
        ? slowly
        : `if (((n = bytes[pos]) & 0x81) === 0 && (${count} = n >> 1) * ${itemSize} < end - pos) pos++;
      else { ${slowly} }`;
    return `${this.checkDepth(level)}
      let ${count};
      ${first}
      ${start(count)}
      for (let ${index} = 0; ${index} < ${count}; ) {
        for (; ${index} < ${count}; ${index}++) {
          ${this.repeated(() => emitItem(index))}
        }
        if (bytes[pos] === 0) pos++;
        else { ${this.readWith('n', helper, itemSize)} ${count} += n; }
      }`;
  }

  protected countEmptyItems(count: number): string {
    return count > 0 ? `${this.program.call('countEmptyItems', 'input', count)};` : '';
  }

  // Writing. One check makes room for a whole run of small values.

  /** A statement that writes at most `size` bytes to `out`. Code that only checks leaves it out. */
  protected put(size: number, statement: string): string {
    if (!this.writes) return '';
    const hasRoom = size <= this.room;
    this.room = (hasRoom ? this.room : SPARE_ROOM) - size;
    if (hasRoom) return statement;
    return `if (at > output.limit) { at = ${this.program.call('makeRoom', 'output', 'at')}; out = output.view; }
      ${statement}`;
  }

  /** Writes through a function of the runtime that makes its own room, and leaves `SPARE_ROOM`. */
  protected putWith(helper: Parameters<Program['call']>[0], ...args: (string | number)[]): string {
    this.room = SPARE_ROOM;
    return `at = ${this.program.call(helper, 'output', 'at', ...args)}; out = output.view;\n`;
  }

  /** Leaves a rare value to an interpreter. */
  protected putThrough(write: Write, value: string, level: number): string {
    return this.putWith(
      'putThrough',
      this.program.constant('interpret', write),
      value,
      this.depthAt(level),
    );
  }

  protected putByte(byte: string | number): string {
    return this.put(1, `out.setUint8(at++, ${byte});`);
  }

  protected putInt(int: string): string {
    if (!this.inlinesScalar()) return this.callPutLong(int);
    return this.put(INT_ROOM, `n = (${int} << 1) ^ (${int} >> 31);\n${PUT_BITS}`);
  }

  /** Checks a long too. Of a large one, the first 28 bits go as a word. */
  protected putLong(long: string): string {
    if (!this.inlinesScalar()) return this.callPutLong(long);
    const { program } = this;
    return this.put(
      LONG_ROOM,
      `if (Number.isSafeInteger(${long}) && ${long} >= 0) {
        if (${long} < 2 ** 27) n = ${long} << 1;
        else { n = ${long} / 2 ** 27 | 0; out.setInt32(at, ${program.call('spreadBits', `${long} << 1`)} | 0x80808080, true); at += 4; }
        ${PUT_BITS}
      } else at = ${program.call('putLong', 'out', 'at', long)};\n`,
    );
  }

  private callPutLong(long: string): string {
    return this.put(LONG_ROOM, `at = ${this.program.call('putLong', 'out', 'at', long)};\n`);
  }

  protected putIndex(index: number): string {
    return index < ONE_BYTE_INDEXES ? this.putByte(2 * index) : this.putInt(String(index));
  }

  /** Writes a value that is known to be a number that fits. */
  protected putFloating(type: string, number: string): string {
    const size = type === 'float' ? 4 : 8;
    return this.put(size, `out.setFloat${8 * size}(at, ${number}, true); at += ${size};`);
  }

  /** Writes an array or map whose items are counted on the way. `emitLoop` passes each through `counted`. */
  protected putCounted(
    level: number,
    emitLoop: (counted: (emitItem: () => string) => string) => string,
  ): string {
    const [count, mark] = [this.program.name('count'), this.program.name('mark')];
    return `${this.checkDepth(level)}
      let ${count} = 0;
      ${this.put(1, `const ${mark} = at++ - output.start;`)}
      ${emitLoop((emitItem) => `${count}++;\n${this.repeated(emitItem)}`)}
      ${this.writes ? this.putWith('putLateCount', mark, count) : ''}
      ${this.putByte(0)}`;
  }

  /** Writes the default of a field that has no value. */
  protected putAbsent(field: FieldSchema, binding: Binding): string {
    const { program } = this;
    const bytes = program.call(
      'absentBytes',
      program.constant('field', field),
      program.constant('binding', binding),
    );
    return `n = ${bytes};\n${this.writes ? this.putWith('putBytes', 'n', 'n.length') : ''}`;
  }
}
