import assert from 'node:assert/strict';
import confluent from '@confluentinc/schemaregistry';
import kafkajs from '@kafkajs/confluent-schema-registry';
import { SchemaRegistry } from 'avroclass/registry';
import { startRegistry } from '../support/registry-server.mjs';
import { geometricMean, printTable, race, ratio } from './measure.mjs';
import { loadWorkloads } from './workloads.mjs';

const PEERS = ['Confluent', 'kafkajs'];
const OURS = ['classes', 'plain', 'classes, sync'];

let loopCount = 0;

/** As `overInputs`, but it awaits each result, as a producer or consumer does. */
function awaitingEach(inputs, run, keyword = 'await') {
  const source = `// awaiting loop ${loopCount++}
    const recent = new Array(16);
    return async () => {
      for (let i = 0; i < inputs.length; i++) recent[i & 15] = ${keyword} run(inputs[i]);
      return inputs.length;
    };`;
  return new Function('inputs', 'run', source)(inputs, run);
}

/** Every client on one workload, with warm caches, checked to give the same bytes and values. */
async function contenders(server, { name: topic, schema, records, Class, instances }) {
  const id = server.add(`${topic}-value`, schema);
  const ours = new SchemaRegistry({ url: server.url, useLatest: true });
  const byId = new kafkajs.SchemaRegistry({ host: server.url });
  const client = new confluent.SchemaRegistryClient({ baseURLs: [server.url] });
  const { VALUE } = confluent.SerdeType;
  // Its default strategy, and deriving a schema from each value, are both slower than this.
  const config = { subjectNameStrategyType: confluent.SubjectNameStrategyType.TOPIC };
  const serializer = new confluent.AvroSerializer(client, VALUE, {
    ...config,
    useLatestVersion: true,
  });
  const deserializer = new confluent.AvroDeserializer(client, VALUE, { ...config });
  const ways = {
    Confluent: [
      records,
      (record) => serializer.serialize(topic, record),
      (bytes) => deserializer.deserialize(topic, bytes),
    ],
    kafkajs: [records, (record) => byId.encode(id, record), (bytes) => byId.decode(bytes)],
    classes: [
      instances,
      (instance) => ours.encode(topic, instance),
      (bytes) => ours.decode(bytes, Class),
    ],
    plain: [records, (record) => ours.encode(topic, record), (bytes) => ours.decode(bytes)],
    'classes, sync': [
      instances,
      (instance) => ours.encodeSync(topic, instance),
      (bytes) => ours.decodeSync(bytes, Class),
    ],
  };
  const messages = await Promise.all(records.map((record) => byId.encode(id, record)));
  const tasks = { encode: {}, decode: {} };
  for (const [name, [values, encode, decode]] of Object.entries(ways)) {
    for (const [i, message] of messages.entries()) {
      assert.deepEqual(await encode(values[i]), message);
      assert.equal(JSON.stringify(await decode(message)), JSON.stringify(records[i]));
    }
    const keyword = name.endsWith('sync') ? '' : 'await';
    tasks.encode[name] = awaitingEach(values, encode, keyword);
    tasks.decode[name] = awaitingEach(messages, decode, keyword);
  }
  return tasks;
}

export async function run(results) {
  const server = await startRegistry();
  const workloads = [];
  for (const workload of loadWorkloads()) {
    workloads.push({ name: workload.name, tasks: await contenders(server, workload) });
  }
  // With the registry gone, only warm caches can serve.
  await server.close();

  for (const direction of ['encode', 'decode']) {
    const times = [];
    for (const { tasks } of workloads) times.push(await race(tasks[direction]));
    const speed = (time, name) => Math.min(...PEERS.map((peer) => time[peer])) / time[name];
    const means = OURS.map((name) => geometricMean(times.map((time) => speed(time, name))));
    const rows = times.map((time, i) => [
      workloads[i].name,
      ...PEERS.map((peer) => Math.round(time[peer])),
      ...OURS.map((name) => ratio(speed(time, name))),
    ]);
    printTable(
      `registry ${direction}: speed as a multiple of the faster client's`,
      ['workload', ...PEERS.map((peer) => `${peer}, ns`), ...OURS],
      [...rows, ['geometric mean', '', '', ...means.map(ratio)]],
    );
    results.add(`registry ${direction}, against the faster client`, 2, means);
  }
}
