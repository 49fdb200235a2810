const KINDS = [
  'string',
  ['null', 'long'],
  { type: 'array', items: 'double' },
  { type: 'map', values: 'bytes' },
  { type: 'long', logicalType: 'timestamp-millis' },
];

/** Five fields of its own, and one for the record before it. */
const partOf = (index) => ({
  type: 'record',
  name: `Part${index}`,
  fields: [
    ...KINDS.map((type, at) => ({ name: `field${at}`, type })),
    ...(index > 0 ? [{ name: 'before', type: ['null', `Part${index - 1}`], default: null }] : []),
  ],
});

const SCHEMA = {
  type: 'record',
  name: 'Whole',
  namespace: 'shop',
  fields: Array.from({ length: 29 }, (_, index) => ({ name: `part${index}`, type: partOf(index) })),
};

/** A module that types a schema of 202 fields and 30 named types, and uses its far end. */
export const WIDE_MODULE = `
import { Avro, t, type ValueOf } from 'avroclass';
const Whole = t.typed(${JSON.stringify(SCHEMA)});
export function again(bytes: Uint8Array): Uint8Array {
  const codec = Avro.codec(Whole);
  const whole: ValueOf<typeof Whole> = codec.decode(bytes);
  const at: Date | undefined = whole.part28.before?.before?.field4;
  // @ts-expect-error It is an array of numbers.
  whole.part28.field2 = [String(at)];
  return codec.encode(whole);
}
`;
