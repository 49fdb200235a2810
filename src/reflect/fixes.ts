// The compiler prints the keys of these types in its errors, so each key is the advice.

/** `Values` is what the property lacks. */
export type ReadFix<P, Values> = [P, Values] extends [bigint | null | undefined, number]
  ? { 'FIX: a long is read as a number; for a bigint, make the type bigint': Values }
  : [null, Values] extends [P, undefined]
    ? { 'FIX: optional is for undefined; for null, write nullable': Values }
    : { 'FIX: this is read from Avro, so add it to the type of the property': Values };

/** `Values` is what the Avro type lacks, and `Read` what it gives. */
export type WriteFix<Values, Read> = [Values] extends [null | undefined]
  ? { 'FIX: undefined needs { optional: true }, and null needs { nullable: true }': Values }
  : [Values, Extract<Read, readonly unknown[]>] extends [
        readonly unknown[] | null | undefined,
        never,
      ]
    ? { 'FIX: for an array, write t.array(type)': Values }
    : [Values, Read] extends [number | null | undefined, string | null | undefined]
      ? { 'FIX: this is held as a string (a decimal too, to keep every digit)': Read }
      : { 'FIX: choose another Avro type, or give the property this one': Read };

/** For an argument of `@Field` that is neither a type nor options. */
export type TypeFix<Given> = Given extends readonly unknown[]
  ? { 'FIX: for an array, write t.array(type); for one of several types, use @Union': never }
  : Given extends string
    ? {
        'FIX: write string, boolean, int, long, bigint, float, double or bytes, or use @LogicalType': never;
      }
    : { 'FIX: for an enum, write t.enum(name, TheEnum); otherwise check the options': never };
