import type { StandardSchemaV1 } from '@standard-schema/spec';
import { expect, it } from 'vitest';
import { Avro, Field, Record, t, type Type } from 'avroclass';
import { encodeRecords, readRecords } from 'avroclass/file';

const Point = t.record(
  'Point',
  {
    x: 'int',
    y: { type: 'bigint', default: 1n, doc: 'Up', aliases: ['height'] },
    label: { type: 'string', optional: true, name: 'Label' },
  },
  { namespace: 'geo' },
);

it('builds a record of plain objects', () => {
  expect(Avro.schemaOf(Point)).toEqual({
    type: 'record',
    name: 'Point',
    namespace: 'geo',
    fields: [
      { name: 'x', type: 'int' },
      { name: 'y', type: 'long', default: 1, doc: 'Up', aliases: ['height'] },
      { name: 'Label', type: ['null', 'string'], default: null },
    ],
  });
  for (const compile of [true, false]) {
    const codec = Avro.codec(Point, { compile });
    expect([...codec.encode({ x: 2, label: 'a' })]).toEqual([4, 2, 2, 2, 97]);
    expect(codec.decode(Uint8Array.of(4, 6, 0))).toStrictEqual({ x: 2, y: 3n, label: undefined });
  }
  expect(() => Avro.schemaOf(t.record('A', { x: { type: 'int', defualt: 1 } as never }))).toThrow(
    'A.x: a field has no option "defualt"',
  );
});

it('serves in classes, unions and files, and may hold itself', async () => {
  const Link: Type<object> = t.record('Link', { next: t.nullable(() => Link) });
  const Size = t.typed({ type: 'record', name: 'Size', fields: [{ name: 'w', type: 'int' }] });
  @Record()
  class Shape {
    @Field(t.array(t.union(Point, Size, Link))) parts: any[] = [
      { w: 1 },
      { x: 1, y: 2n },
      { next: { next: null } },
    ];
  }
  expect([...Avro.encode(new Shape())]).toEqual([6, 2, 2, 0, 2, 4, 0, 4, 2, 0, 0]);
  expect(Avro.fromPlain(Shape, Avro.toPlain(new Shape()))).toEqual(new Shape());
  const points = [];
  for await (const point of readRecords(await encodeRecords(Point, [{ x: 1 }]), Point)) {
    points.push(point);
  }
  expect(points).toEqual([{ x: 1, y: 1n }]);
});

it('is a Standard Schema and a type guard', () => {
  const codec = Avro.codec(t.record('Path', { points: t.map(t.array(Point)) }));
  const { validate } = (codec satisfies StandardSchemaV1)['~standard'];
  const value = { points: { 'a.b': [{ x: 1 }] } };
  expect([codec.is(value), validate(value)]).toEqual([true, { value }]);
  value.points['a.b'].push({ x: 1.5 });
  expect([codec.is(value), validate(value)]).toEqual([
    false,
    {
      issues: [
        {
          message: expect.stringContaining('expected int, got 1.5'),
          path: ['points', 'a.b', 1, 'x'],
        },
      ],
    },
  ]);
});
