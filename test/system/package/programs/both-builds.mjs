// Each build encodes the classes, and recognises the values and errors, that the other made.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import * as esm from 'avroclass';
import * as esmFile from 'avroclass/file';

const require = createRequire(import.meta.url);
const cjs = require('avroclass');
assert.notEqual(cjs.Avro, esm.Avro);

for (const [maker, user, file] of [
  [esm, cjs, require('avroclass/file')],
  [cjs, esm, esmFile],
]) {
  class Event {
    at = new maker.PreciseDate(0, 1000);
    ids = [maker.Avro.branch('long', 1)];
  }
  maker.LogicalType('timestamp-micros')(Event.prototype, 'at');
  maker.Field(maker.t.array(maker.t.union('int', 'long')))(Event.prototype, 'ids');
  maker.Record()(Event);
  assert.equal(user.Avro.encode(new Event()).toString('hex'), '0202020200');

  const reflector = new maker.Reflector({ namespace: 'other' });
  const bytes = await file.encodeRecords(Event, [new Event()], { reflector, codec: 'snappy' });
  assert.equal((await file.readHeader(bytes)).schema.fullName, 'other.Event');

  const twins = maker.Avro.parse(['A', 'B'].map((name) => ({ type: 'record', name, fields: [] })));
  assert.equal(user.Avro.codec(twins).encode(maker.Avro.decode(twins, Buffer.of(2)))[0], 2);
  assert.throws(() => maker.Avro.decode('int', Buffer.alloc(0)), user.AvroError);
  assert.deepEqual([maker.AvroError.name, maker.PreciseDate.name], ['AvroError', 'PreciseDate']);
}
const runtime = await import('avroclass/runtime');
assert.equal(runtime.PreciseDate.name, 'PreciseDate');
assert.ok(new runtime.PreciseDate() instanceof esm.PreciseDate);
assert.ok(new cjs.PreciseDate() instanceof runtime.PreciseDate);
assert.ok(!(new Date() instanceof esm.PreciseDate));
console.log('ok');
