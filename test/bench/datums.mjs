import assert from 'node:assert/strict';
import { Avro } from 'avroclass';
import avsc from 'avsc';
import { geometricMean, overInputs, printTable, race, ratio } from './measure.mjs';
import { otherFormats } from './peers.mjs';
import { loadWorkloads } from './workloads.mjs';

const OURS = ['classes', 'plain'];
const OTHERS = ['JSON', 'msgpackr', 'protobufjs'];
/** Enough for V8 to conclude that what these functions allocate lives long. */
const KEPT_ROUNDS = 30;

/** Protobuf leaves out what is null or empty, so its results are compared field by field. */
function assertHolds(actual, expected) {
  if (expected === null) assert.ok(!actual);
  else if (typeof expected !== 'object') assert.equal(actual, expected);
  else for (const key of Object.keys(expected)) assertHolds(actual[key], expected[key]);
}

/** Every way of encoding and decoding one workload, checked to give the same bytes and values. */
function contenders({ schema, records, Class, instances }) {
  const peer = avsc.Type.forSchema(schema);
  const [held, plain, closures] = [
    Avro.codec(Class),
    Avro.codec(schema),
    Avro.codec(schema, { compile: false }),
  ];
  const messages = records.map((record) => peer.toBuffer(record));
  const avro = {
    avsc: [(record) => peer.toBuffer(record), (bytes) => peer.fromBuffer(bytes)],
    classes: [(instance) => Avro.encode(instance), (bytes) => Avro.decode(Class, bytes), instances],
    'held codec': [(instance) => held.encode(instance), (bytes) => held.decode(bytes), instances],
    plain: [(record) => plain.encode(record), (bytes) => plain.decode(bytes)],
    closures: [(record) => closures.encode(record), (bytes) => closures.decode(bytes)],
  };
  const tasks = { encode: {}, decode: {}, keep: [] };
  for (const [name, [encode, decode, values = records]] of Object.entries({
    ...avro,
    ...otherFormats(schema),
  })) {
    const encoded = name in avro ? messages : values.map((value) => Buffer.from(encode(value)));
    values.forEach((value, i) => {
      assert.ok(encoded[i].equals(encode(value)));
      if (name in avro) {
        assert.equal(JSON.stringify(decode(encoded[i])), JSON.stringify(records[i]));
      } else {
        assertHolds(decode(encoded[i]), records[i]);
      }
    });
    tasks.encode[name] = overInputs(values, encode);
    tasks.decode[name] = overInputs(encoded, decode);
    tasks.keep.push(() =>
      Array.from({ length: KEPT_ROUNDS }, () => encoded.map((bytes) => decode(bytes))),
    );
  }
  assert.ok(Avro.decode(Class, messages[0]) instanceof Class);
  return tasks;
}

/** Each workload's speeds as multiples of avsc's, by contender. */
async function measure(title, workloads, direction) {
  const speeds = [];
  for (const { name, tasks } of workloads) {
    const { avsc: base, ...times } = await race(tasks[direction]);
    speeds.push({
      name,
      base,
      ...Object.fromEntries(Object.entries(times).map(([who, time]) => [who, base / time])),
    });
  }
  const columns = Object.keys(speeds[0]).slice(2);
  const mean = Object.fromEntries(
    columns.map((who) => [who, geometricMean(speeds.map((speed) => speed[who]))]),
  );
  printTable(
    `${title}: speed as a multiple of avsc's`,
    ['workload', 'avsc, ns', ...columns],
    [
      ...speeds.map((speed) => [
        speed.name,
        Math.round(speed.base),
        ...columns.map((who) => ratio(speed[who])),
      ]),
      ['geometric mean', '', ...columns.map((who) => ratio(mean[who]))],
    ],
  );
  return { speeds, mean };
}

export async function run(results) {
  const workloads = loadWorkloads().map((workload) => ({
    name: workload.name,
    tasks: contenders(workload),
  }));
  const encode = await measure('encode', workloads, 'encode');
  const decode = await measure('decode, results dropped', workloads, 'decode');
  for (const { tasks } of workloads) tasks.keep.forEach((keep) => keep());
  const kept = await measure('decode, after 30,000 results were kept', workloads, 'decode');
  Object.assign(results.workloads, { encode: encode.speeds, decode: decode.speeds });

  const isArticle = ({ name }) => name === 'article';
  const decodes = [...decode.speeds, ...kept.speeds];
  const bounded = [...encode.speeds, ...decodes.filter((speed) => !isArticle(speed))];
  const least = (speeds, of) =>
    OURS.map((who) => Math.min(...speeds.map((speed) => of(speed, who))));
  const overOthers = (speed, who) => speed[who] / Math.max(...OTHERS.map((other) => speed[other]));
  results.add(
    'encode, geometric mean',
    3.2,
    OURS.map((who) => encode.mean[who]),
  );
  results.add(
    'decode, geometric mean',
    2.3,
    OURS.map((who) => decode.mean[who]),
  );
  results.add(
    'decode, geometric mean, after keeping results',
    2.3,
    OURS.map((who) => kept.mean[who]),
  );
  results.add(
    'the slowest single workload, but for decoding article',
    2,
    least(bounded, (speed, who) => speed[who]),
  );
  results.add(
    'the same, against the best of JSON, msgpackr and protobufjs',
    1,
    least(bounded, overOthers),
  );
  results.add(
    'decoding article',
    1,
    least(decodes.filter(isArticle), (speed, who) => speed[who]),
  );
  results.add('the closure back end, the slower direction', 0.8, [
    undefined,
    Math.min(encode.mean.closures, decode.mean.closures),
  ]);
  results.add('Avro.encode against a held codec', 1 / 1.15, [
    encode.mean.classes / encode.mean['held codec'],
  ]);
}
