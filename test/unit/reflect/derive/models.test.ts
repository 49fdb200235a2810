import {
  Avro,
  Embedded,
  Field,
  Ignore,
  LogicalType,
  PreciseDate,
  Record,
  t,
  Union,
} from 'avroclass';
import { describe, expect, it } from 'vitest';
import {
  array,
  BACK_ENDS,
  bytes,
  enumOf,
  failure,
  field,
  hex,
  logical,
  record,
} from '../../../support/helpers.js';

const make = (type, values) => Object.assign(new type(), values);
const namesOf = (type) => Avro.schemaOf(type as new () => object).fields.map(({ name }) => name);

@Union(() => [Square, Circle, Group])
abstract class Shape {
  @Field('int') id = 1;
}
@Record()
class Circle extends Shape {}
@Record()
class Square extends Shape {}
@Record()
class Group extends Shape {
  @Field(t.map(Shape)) members: Record<string, Shape> = {};
  @Field(Shape, { optional: true }) outline?: Shape;
}

describe.each(BACK_ENDS)('with %s', (_, options) => {
  const codec = (type, more?) => Avro.codec<any>(type, { ...options, ...more });

  describe('polymorphism', () => {
    it('gives each instance the branch of its class, in the listed order', () => {
      const shapes = [
        new Circle(),
        make(Group, { members: { a: new Square() }, outline: new Circle() }),
      ];
      const expected = '04 0202 0402 02 0261 0002 00 0402 00'.replaceAll(' ', '');
      expect(hex(codec(t.array(Shape)).encode(shapes))).toBe(expected);
      expect(codec(t.array(Shape)).decode(bytes(expected))).toStrictEqual(shapes);
      expect(codec(Shape).decode(bytes('0002'))).toStrictEqual(new Square());
      expect(codec([Circle, Square]).decode(bytes('0002'))).toStrictEqual(new Circle());
    });

    it('never cuts down a subclass that is not listed', () => {
      class Ring extends Circle {
        @Field('int') hole = 0;
      }
      class Blob extends Shape {}
      class Tracked extends Circle {}
      const lost =
        'expected Circle, got an instance of Ring; its own fields would be lost, so list it in a @Union';
      expect(failure(() => codec(Shape).encode(new Ring())).reason).toBe(lost);
      expect(failure(() => codec(Circle).encode(new Ring())).reason).toBe(lost);
      expect(failure(() => codec(Shape).encode(new Blob())).reason).toBe(
        'expected Square, Circle or Group, got an instance of Blob; list its class in the union',
      );
      expect(hex(codec(Shape).encode(new Tracked()))).toBe('0202');
    });

    it('lets a base class list itself, and another base', () => {
      @Union(() => [Node, Leaf, Shape])
      @Record()
      class Node {
        @Field(() => Node, { nullable: true }) next: Node | null = null;
      }
      @Record()
      class Leaf extends Node {}
      expect((Avro.parse(Node) as any).branches.map(({ name }) => name)).toEqual([
        'Node',
        'Leaf',
        'Square',
        'Circle',
        'Group',
      ]);
      const list = make(Node, { next: new Leaf() });
      expect(hex(codec(Node).encode(list))).toBe('000400');
      expect(codec(Node).decode(bytes('000400'))).toStrictEqual(list);
    });
  });

  describe('embedding', () => {
    class Point {
      @Field('int') x = 1;
      @Field('int', { aliases: ['up'], default: 9 }) y = 2;
    }
    class Line {
      @Embedded(Point, { prefix: 'from_' }) from = new Point();
      @Embedded(() => Point) to = new Point();
    }
    @Record()
    class Route {
      @Field('string') name = 'r';
      @Embedded(Line, { prefix: 'leg_' }) leg = new Line();
    }

    it('flattens fields into the parent, and builds the parts again', () => {
      expect(Avro.schemaOf(Route).fields.slice(1)).toEqual([
        { name: 'leg_from_x', type: 'int' },
        { name: 'leg_from_y', type: 'int', default: 9, aliases: ['leg_from_up'] },
        { name: 'leg_x', type: 'int' },
        { name: 'leg_y', type: 'int', default: 9, aliases: ['leg_up'] },
      ]);
      const route = new Route();
      route.leg.to.y = 4;
      expect(hex(codec(Route).encode(route))).toBe('027202040208');
      expect(codec(Route).decode(bytes('027202040208'))).toStrictEqual(route);
      expect(Avro.fromPlain(Route, Avro.toPlain(route))).toStrictEqual(route);
    });

    it('reports paths through the part', () => {
      expect(
        failure(() => codec(Route).encode(make(Route, { leg: make(Line, { to: { x: 'a' } }) })))
          .path,
      ).toBe('Route.leg.to.x');
      expect(failure(() => codec(Route).encode(make(Route, { leg: undefined }))).reason).toBe(
        'expected leg to be Line, got undefined',
      );
    });

    it('refuses clashing names, and a class in itself', () => {
      @Record()
      class Clash {
        @Embedded(Point) a!: Point;
        @Embedded(Point) b!: Point;
      }
      @Record()
      class Loop {
        @Embedded(() => Loop) again!: Loop;
      }
      expect(failure(() => Avro.schemaOf(Clash)).message).toBe(
        'Clash.b.x: two fields are named "x"; give one of them another name',
      );
      expect(failure(() => Avro.schemaOf(Loop)).message).toBe(
        'Loop.again: Loop would be embedded in itself; use @Field',
      );
    });
  });

  it('overrides an inherited field in its place, or leaves it out', () => {
    class Base {
      @Field('int', { doc: 'Small' }) id: number | bigint = 1;
      @Field('string') legacy = '';
      @Field('boolean') active = true;
    }
    @Record()
    class Wide extends Base {
      @Field('bigint') override id = 1n;
      @Ignore() override legacy = '';
    }
    expect(Avro.schemaOf(Wide)).toEqual(record('Wide', { id: 'long', active: 'boolean' }));
    expect(codec(Wide).decode(bytes('0400'))).toStrictEqual(make(Wide, { id: 2n, active: false }));
  });

  describe('accessors', () => {
    it('are read and set, and a computed one is only written', () => {
      @Record()
      class Thermometer {
        #celsius = 0;
        @Field('int') get celsius() {
          return this.#celsius;
        }
        set celsius(value) {
          this.#celsius = value;
        }
        @Field('int', { computed: true }) get kelvin() {
          return this.#celsius + 273;
        }
      }
      expect(hex(codec(Thermometer).encode(make(Thermometer, { celsius: 1 })))).toBe('02a404');
      expect(codec(Thermometer).decode(bytes('0400')).kelvin).toBe(275);
    });

    it('may not be a getter alone, whose value would be lost', () => {
      @Record()
      class Sealed {
        @Field('int') get id() {
          return 1;
        }
      }
      expect(failure(() => codec(Sealed))).toMatchObject({
        path: 'Sealed.id',
        reason: expect.stringContaining('add a setter'),
      });
    });

    it("have a setter's refusal reported at its field", () => {
      @Record()
      class Positive {
        @Field('int') set n(value: number) {
          if (value < 0) throw new RangeError('must be positive');
        }
      }
      expect(failure(() => codec(Positive).decode(bytes('01')))).toMatchObject({
        path: 'Positive.n',
        reason: 'must be positive',
      });
    });
  });

  describe("a class's own read and write", () => {
    const SCHEMA = record('Vector', { x: 'int', y: field('int', { default: 7 }) });
    @Record<Vector>({
      schema: SCHEMA,
      read: (decoder) => new Vector([decoder.readInt(), decoder.readInt()]),
      write: (vector, encoder) => vector.parts.forEach((part) => encoder.writeInt(part)),
    })
    class Vector {
      constructor(readonly parts: number[]) {}
    }

    it('are used wherever the class is', () => {
      expect(Avro.schemaOf(t.array(Vector))).toEqual(array(SCHEMA));
      expect(hex(codec(t.array(Vector)).encode([new Vector([1, 2])]))).toBe('02020400');
      expect(codec(t.nullable(Vector)).decode(bytes('020204'))).toStrictEqual(new Vector([1, 2]));
    });

    it("are given an older writer's data in the form of their own schema", () => {
      const writer = record('Vector', { gone: 'string', x: 'int' });
      expect(codec(Vector, { writer }).decode(bytes('026102'))).toStrictEqual(new Vector([1, 7]));
    });

    it('cannot write bytes that break the schema', () => {
      expect(failure(() => codec(t.array(Vector)).encode([new Vector([1, 2, 3])])).message).toBe(
        "[0]: the class's own write does not follow its schema: it wrote too much",
      );
      expect(failure(() => codec(Vector).encode(new Vector([1]))).reason).toContain(
        'the input ends early',
      );
    });
  });

  it('decodes into an existing instance, or leaves it alone', () => {
    const group = make(Group, { outline: new Circle(), note: 'kept' });
    failure(() => codec(Group).decodeInto(group, bytes('0400')));
    expect(group.id).toBe(1);
    expect(codec(Group).decodeInto(group, bytes('040000'))).toBe(group);
    expect({ ...group }).toEqual({ id: 2, members: {}, outline: undefined, note: 'kept' });
    expect(failure(() => codec(Group).decodeInto(new Circle(), bytes('040000'))).code).toBe(
      'INVALID_ARGUMENT',
    );
  });

  describe("someone else's schema", () => {
    enum Side {
      Buy = 1,
      Sell = 2,
    }
    @Record()
    class Trade {
      @Field(t.enum('Side', Side)) side = Side.Buy;
      @Field('string', { optional: true, aliases: ['memo'] }) note?: string;
      @LogicalType('timestamp-millis') at = new Date(1);
      @Field(t.array(() => Trade)) parts: Trade[] = [];
    }
    const THEIRS = record(
      'Envelope',
      {
        memo: ['string', 'null'],
        at: logical('long', 'timestamp-micros'),
        venue: field('string', { default: 'x', doc: 'Theirs alone' }),
        side: enumOf('Direction', ['Sell', 'Buy']),
        parts: array('my-db.Envelope'),
      },
      { namespace: 'my-db', 'connect.name': 'trades' },
    );

    it('is written exactly as given', () => {
      const bound = t.bind(Trade, THEIRS);
      expect(Avro.schemaOf(bound)).toEqual(THEIRS);
      expect(hex(codec(bound).encode(new Trade()))).toBe('02d00f02780200');
      expect(codec(bound).decode(bytes('02d00f02780200'))).toStrictEqual(
        make(Trade, { at: new PreciseDate(1) }),
      );
    });

    it("can be the class's own, also inside another", () => {
      @Record({ schema: JSON.stringify(record('Pair', { b: 'int', a: 'int' })) })
      class Owned {
        @Field('int') a = 1;
        @Field('int') b = 2;
      }
      @Record({ namespace: 'mine' })
      class Outer {
        @Field(Owned) first = new Owned();
        @Field(Owned) second = new Owned();
      }
      expect(hex(codec(Outer).encode(new Outer()))).toBe('04020402');
      expect((Avro.parse(Outer) as any).fields[1].type.fullName).toBe('Pair');
    });

    it("never lets its defaults replace the class's values", () => {
      @Record({ create: (values) => make(Person, { name: values.name, nick: values.nick }) })
      class Person {
        @Field('string', { name: 'full_name' }) name = 'a';
        @Field('string', { optional: true }) nick?: string;
      }
      const theirs = record('Person', {
        full_name: 'string',
        nick: field(['string', 'null'], { default: 'n' }),
        name: field('string', { default: 'b' }),
      });
      expect(hex(codec(t.bind(Person, theirs)).encode(new Person()))).toBe('0261020262');
      expect(codec(t.bind(Person, theirs)).decode(bytes('0261020262'))).toStrictEqual(new Person());
    });

    it('is compared up front, with every difference in one error', () => {
      const other = record('Trade', {
        side: enumOf('Side', ['Buy', 'Hold']),
        note: 'string',
        at: logical('int', 'date'),
        price: 'double',
      });
      expect(failure(() => codec(t.bind(Trade, other))).message.split('\n  ')).toEqual([
        'Trade: the class does not match the schema:',
        "Trade.side: the class's enum has no Hold",
        "Trade.side: the schema's enum has no Sell",
        'Trade.note: the class has [null, string], and the schema has string',
        'Trade.at: the class has timestamp-millis (long), and the schema has date (int)',
        'Trade.price: the class lacks this double, which has no default',
        'Trade.parts: the schema has no field "parts"',
      ]);
    });
  });

  it('describes classes without decorator syntax', () => {
    class Animal {}
    class Dog extends Animal {
      name = 'a';
      age: number | undefined;
      born = new Date(0);
    }
    Avro.define(Animal, { union: () => [Dog] });
    Avro.define(Dog, {
      namespace: 'zoo',
      fields: {
        name: 'string',
        age: Field('int', { optional: true }),
        born: [LogicalType('date'), Field({ name: 'born_on' })],
      },
    });
    expect(namesOf(Dog)).toEqual(['name', 'age', 'born_on']);
    expect(hex(codec(Animal).encode(new Dog()))).toBe('0002610000');
    expect(codec(Animal).decode(bytes('0002610000'))).toStrictEqual(new Dog());
  });
});
