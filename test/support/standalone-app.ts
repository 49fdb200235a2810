import { generateModule } from 'avroclass/codegen';
import { array, field, logical, map, record } from './helpers.js';

const READING = record('Reading', {
  station: 'string',
  count: 'long',
  levels: array('int'),
  notes: map('string'),
  value: ['null', 'double', 'string'],
  at: logical('long', 'timestamp-millis'),
  unit: field('string', { default: 'mm' }),
});
const EARLIER = { ...READING, fields: READING.fields.slice(0, -1) };

const BYTES = [
  ...[0x06, 0x6e, 0xc3, 0xa9],
  ...[0xfe, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01],
  ...[0x04, 0x02, 0x03, 0x00],
  ...[0x02, 0x02, 0x6b, 0x02, 0x76, 0x00],
  ...[0x04, 0x02, 0x78],
  ...[0xd0, 0x0f],
];

/** A program with a standalone codec, for any runtime. Its default export gives `STANDALONE_REPORT`. */
export const STANDALONE_APP = {
  files: {
    'reading.ts': generateModule([READING], { style: 'standalone', writers: [EARLIER] }),
  },
  script: `
import { decodeReading, decodeReadingV1, encodeReading } from './reading';

function failureOf(call: () => unknown) {
  try {
    call();
  } catch (error: any) {
    return error.code ? [error.code, error.path] : error.name;
  }
}

export default function main() {
  const reading = decodeReadingV1(Uint8Array.of(${BYTES}));
  const long = { ...reading, station: 'é'.repeat(20_000) };
  const [first, second] = [encodeReading(reading), encodeReading(long)];
  return {
    evaluation: failureOf(() => new Function('')),
    reading: { ...reading, count: String(reading.count), at: reading.at.getTime() },
    bytes: Array.from(first),
    isLongWhole: decodeReading(second).station === long.station,
    wrongValue: failureOf(() => encodeReading({ ...reading, levels: [1, 0.5] })),
    wrongBytes: failureOf(() => decodeReading(first.subarray(0, 16))),
  };
}`,
};

export const STANDALONE_REPORT = {
  evaluation: 'EvalError',
  reading: {
    station: 'né',
    count: '9223372036854775807',
    levels: [1, -2],
    notes: { k: 'v' },
    value: 'x',
    at: 1000,
    unit: 'mm',
  },
  bytes: [...BYTES, 0x04, 0x6d, 0x6d],
  isLongWhole: true,
  wrongValue: ['INVALID_VALUE', 'Reading.levels[1]'],
  wrongBytes: ['TRUNCATED', 'Reading.levels'],
};
