// The least work that any exact decoder or validator must do, where we are behind avsc.
import assert from 'node:assert/strict';
import { Avro } from 'avroclass';
import avsc from 'avsc';
import { overInputs, printTable, race, ratio } from './measure.mjs';
import { loadWorkloads } from './workloads.mjs';

const workload = (wanted) => loadWorkloads().find(({ name }) => name === wanted);

function stringsIn(value) {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value ? Object.values(value).flatMap(stringsIn) : [];
}

function validation() {
  const { schema, records } = workload('order');
  const [peer, codec] = [avsc.Type.forSchema(schema), Avro.codec(schema)];
  return race({
    avsc: overInputs(records, (order) => peer.isValid(order)),
    ours: overInputs(records, (order) => codec.validate(order)),
    bare: overInputs(records.map(stringsIn), (texts) => texts.every((text) => text.isWellFormed())),
  });
}

/** Decodes a record of strings that are shorter than 8 KB, and looks for signs of invalid UTF-8. */
function readTexts(bytes, end) {
  const texts = [];
  for (let pos = 0; pos < end;) {
    let bits = bytes[pos++];
    if (bits > 127) bits = (bits & 127) | (bytes[pos++] << 7);
    const text = bytes.utf8Slice(pos, (pos += bits >> 1));
    if (!text.includes('\uFFFD')) texts.push(text);
  }
  return texts;
}

function article() {
  const { schema, records } = workload('article');
  const [peer, codec] = [avsc.Type.forSchema(schema), Avro.codec(schema)];
  const messages = records.map((record) => peer.toBuffer(record));
  assert.deepEqual(
    messages.map((bytes) => readTexts(bytes, bytes.length)),
    records.map(stringsIn),
  );
  return race({
    avsc: overInputs(messages, (bytes) => peer.fromBuffer(bytes)),
    ours: overInputs(messages, (bytes) => codec.decode(bytes)),
    bare: overInputs(messages, (bytes) => readTexts(bytes, bytes.length)),
  });
}

export async function run() {
  const row = (work, { avsc: base, ours, bare }) => [work, ratio(base / ours), ratio(base / bare)];
  printTable(
    "beside a bare loop: speed as a multiple of avsc's",
    ['work', 'avroclass', 'bare loop'],
    [
      row('validating an order; the loop only calls isWellFormed', await validation()),
      row('decoding an article; the loop only decodes and checks text', await article()),
    ],
  );
}
