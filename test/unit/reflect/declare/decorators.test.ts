import {
  Avro,
  BinaryDecoder,
  BinaryEncoder,
  Embedded,
  Field,
  GenericDatumReader,
  Ignore,
  LogicalType,
  Record,
  SpecificDatumReader,
  SpecificDatumWriter,
  t,
  Union,
} from 'avroclass';
import avsc from 'avsc';
import { describe, expect, it } from 'vitest';
import {
  array,
  BACK_ENDS,
  bytes,
  failure,
  hex,
  logical,
  record,
} from '../../../support/helpers.js';

enum Role {
  Admin = 'admin',
  Guest = 'guest',
}

@Record()
class Card {
  @Field('string') last4 = '';
}

@Record()
class Invoice {
  @Field('string') last4 = '';
}

@Record({ namespace: 'shop', doc: 'A customer' })
class User {
  @LogicalType('uuid') id = '00000000-0000-0000-0000-000000000001';
  @Field() name: string = 'A';
  @Field('int', { default: 0 }) visits = 3;
  @Field('string', { optional: true }) email?: string;
  @Field(() => User, { nullable: true }) referrer: User | null = null;
  @Field(t.array('string')) tags: string[] = [];
  @Field(t.enum('Role', Role)) role = Role.Guest;
  @LogicalType('decimal', { precision: 12, scale: 2 }) balance = '1.28';
  @LogicalType('timestamp-millis') joinedAt = new Date(64);
  @Union(() => [Card, Invoice]) payment: Card | Invoice = new Invoice();
}

const fieldsOf = (type): any[] => Avro.schemaOf(type as new () => object).fields;

/** A record class with one property, decorated as a compiler would. */
function holder(...decorators) {
  class Holder {
    value: any;
  }
  for (const decorator of decorators) decorator(Holder.prototype, 'value');
  Record()(Holder);
  return Holder;
}

describe('the schema of a class', () => {
  it('follows its decorators', () => {
    expect(Avro.schemaOf(User)).toStrictEqual({
      type: 'record',
      name: 'User',
      namespace: 'shop',
      doc: 'A customer',
      fields: [
        { name: 'id', type: logical('string', 'uuid') },
        { name: 'name', type: 'string' },
        { name: 'visits', type: 'int', default: 0 },
        { name: 'email', type: ['null', 'string'], default: null },
        { name: 'referrer', type: ['null', 'shop.User'], default: null },
        { name: 'tags', type: array('string') },
        { name: 'role', type: { type: 'enum', name: 'Role', symbols: ['Admin', 'Guest'] } },
        { name: 'balance', type: logical('bytes', 'decimal', { precision: 12, scale: 2 }) },
        { name: 'joinedAt', type: logical('long', 'timestamp-millis') },
        {
          name: 'payment',
          type: [record('Card', { last4: 'string' }), record('Invoice', { last4: 'string' })],
        },
      ],
    });
    expect(Object.isFrozen(Avro.schemaOf(User).fields[0])).toBe(true);
  });

  it('takes every option', () => {
    @Record({ name: 'Renamed', aliases: ['Old'], error: true, props: { owner: 'a' } })
    class Options {
      @Field(t.annotate('long', { unit: 's' }), {
        name: 'n',
        doc: 'N',
        aliases: ['m'],
        order: 'descending',
        props: { id: 1 },
      })
      a = 0;
      @Field(t.fixed('Hash', 2, { namespace: 'h', doc: 'H' })) b = bytes('0000');
      @Field(t.enum('Level', ['LOW', 'HIGH'], { default: 'LOW' })) c: 'LOW' | 'HIGH' = 'LOW';
      @LogicalType('uuid', { type: t.fixed('Uuid', 16) }) d = '';
      @Field(t.schema('{"type":"map","values":"Level"}')) e = {};
    }
    expect(Avro.schemaOf(Options)).toStrictEqual({
      type: 'error',
      name: 'Renamed',
      aliases: ['Old'],
      owner: 'a',
      fields: [
        {
          name: 'n',
          type: { type: 'long', unit: 's' },
          doc: 'N',
          order: 'descending',
          aliases: ['m'],
          id: 1,
        },
        { name: 'b', type: { type: 'fixed', name: 'Hash', namespace: 'h', doc: 'H', size: 2 } },
        {
          name: 'c',
          type: { type: 'enum', name: 'Level', symbols: ['LOW', 'HIGH'], default: 'LOW' },
        },
        { name: 'd', type: { type: 'fixed', name: 'Uuid', size: 16, logicalType: 'uuid' } },
        { name: 'e', type: { type: 'map', values: 'Level' } },
      ],
    });
  });

  it('infers types from design:type', () => {
    @Record()
    class Inferred {
      @Field() a!: number;
      @Field() b!: boolean;
      @Field() c!: bigint;
      @Field() d!: Date;
      @Field() e!: Uint8Array;
      @Field() f!: Buffer;
      @Field({ optional: true }) g?: Card;
    }
    expect(fieldsOf(Inferred).map(({ type }) => type)).toEqual([
      'double',
      'boolean',
      'long',
      logical('long', 'timestamp-millis'),
      'bytes',
      'bytes',
      ['null', Avro.schemaOf(Card)],
    ]);
  });

  it('defines a class or enum once, however often and from wherever it is reached', () => {
    @Record({ namespace: 'b' })
    class Team {
      @Field(() => [Member, 'null']) lead: any;
      @Field(Card) card!: Card;
    }
    @Record({ namespace: 'a' })
    class Member {
      @Field(Card) card!: Card;
      @Field(t.array(Team)) teams!: Team[];
      @Field(t.enum('Role', Role)) was!: Role;
      @Field(t.enum('Role', Role)) is!: Role;
    }
    const [, teams, , is] = fieldsOf(Member);
    expect(teams.type.items.fields.map(({ type }) => type)).toEqual([
      ['a.Member', 'null'],
      'a.Card',
    ]);
    expect(is.type).toBe('a.Role');
    expect(avsc.Type.forSchema(Avro.schemaOf(Member) as any).name).toBe('a.Member');
  });

  it("puts inherited fields first, and leaves the parent's schema alone", () => {
    abstract class Entity {
      @Field('long') id = 1;
    }
    @Record()
    class Parent extends Entity {
      @Field('int') a = 2;
    }
    @Record()
    class Child extends Parent {
      @Field('int') b = 3;
    }
    expect(fieldsOf(Child).map(({ name }) => name)).toEqual(['id', 'a', 'b']);
    expect(fieldsOf(Parent).map(({ name }) => name)).toEqual(['id', 'a']);
    expect(hex(Avro.encode(new Child()))).toBe('020406');
  });

  it('is derived once for a builder or a list, however often it is written out', () => {
    expect(Avro.codec(t.array(t.nullable(Card)))).toBe(Avro.codec(t.array(t.nullable(Card))));
    expect(Avro.codec([Card, Invoice])).toBe(Avro.codec([Card, Invoice]));
    const others = [
      [Invoice, Card],
      [Card],
      t.array(Card),
      t.array(Card, { as: 'Set' }),
      t.array(Card, { props: { a: 1 } }),
      t.map(Card),
    ];
    expect(new Set([[Card, Invoice], ...others].map((type) => Avro.codec(type))).size).toBe(7);
  });

  it('runs thunks on first use, not while decorating', () => {
    let calls = 0;
    const type = holder(Field(() => (calls++, Card)));
    expect(calls).toBe(0);
    Avro.schemaOf(type);
    Avro.schemaOf(type);
    expect(calls).toBe(1);
  });
});

describe('a default', () => {
  it.each([
    [[Field('string', { nullable: true, default: 'x' })], ['string', 'null'], 'x'],
    [[Field(t.nullable('string'), { default: 'x' })], ['string', 'null'], 'x'],
    [[Union('int', 'string'), Field({ optional: true })], ['null', 'int', 'string'], null],
    [[Union('int', 'null'), Field({ default: null })], ['null', 'int'], null],
    [[Union('int', 'string'), Field({ default: 'x' })], ['string', 'int'], 'x'],
    [[Union('int', 'string'), Field({ default: 'x', keepOrder: true })], ['int', 'string'], 'x'],
    [[Field('bigint', { default: 5n })], 'long', 5],
    [[Field('bigint', { default: 2n ** 53n + 1n })], 'long', 2n ** 53n + 1n],
    [[Field('float', { default: 0.1 })], 'float', 0.1],
    [[Field('bytes', { default: bytes('ff') })], 'bytes', 'ÿ'],
    [[LogicalType('date'), Field({ default: new Date('1970-01-03') })], logical('int', 'date'), 2],
    [
      [LogicalType('decimal', { precision: 3, scale: 2 }), Field({ default: '0.65' })],
      expect.anything(),
      'A',
    ],
    [[Field(t.enum('Role', Role), { default: Role.Guest })], expect.anything(), 'Guest'],
    [
      [Field(t.map('int', { as: 'Map' }), { default: new Map([['a', 1]]) })],
      expect.anything(),
      { a: 1 },
    ],
    [
      [Union(Card, Invoice), Field({ default: new Invoice() })],
      [Avro.schemaOf(Invoice), Avro.schemaOf(Card)],
      { last4: '' },
    ],
  ])(
    "is a value of the property's type, and its branch comes first (%#)",
    (decorators, type, json) => {
      expect(fieldsOf(holder(...decorators))).toEqual([{ name: 'value', type, default: json }]);
    },
  );

  it('fills in its own absent fields from their defaults', () => {
    const inner = holder(Field('string', { optional: true, default: 'x' }));
    @Record()
    class Outer {
      @Field(inner, { default: new inner() }) inner: any;
    }
    expect(fieldsOf(Outer)[0].default).toEqual({ value: 'x' });
  });
});

describe.each(BACK_ENDS)('instances, with %s', (_, options) => {
  const roundTrip = (type, value): any =>
    Avro.decode(type, Avro.codec(type, options).encode(value), options);

  it('are written as the bytes that avsc reads, and come back with their classes', () => {
    const user = Object.assign(new User(), {
      email: 'e',
      referrer: new User(),
      payment: new Card(),
    });
    const encoded = Avro.codec(User, options).encode(user);
    expect(
      avsc.Type.forSchema(Avro.schemaOf(User) as any, { wrapUnions: true }).fromBuffer(
        encoded as Buffer,
      ),
    ).toMatchObject({
      email: { string: 'e' },
      role: 'Guest',
      balance: bytes('0080'),
      joinedAt: 64,
      payment: { 'shop.Card': { last4: '' } },
      referrer: { 'shop.User': { email: null, payment: { 'shop.Invoice': { last4: '' } } } },
    });
    expect(Avro.decode(User, encoded, options)).toStrictEqual(user);
  });

  it('hold numeric enums by value, and write their keys', () => {
    enum Priority {
      Low = 10,
      None = 0,
      Negative = -1,
    }
    const type = holder(Field(t.enum('Priority', Priority)));
    expect(fieldsOf(type)[0].type.symbols).toEqual(['Low', 'None', 'Negative']);
    expect(hex(Avro.codec(type, options).encode({ value: Priority.None }))).toBe('02');
    expect(Avro.decode(type, bytes('02'), options).value).toBe(0);
    expect(failure(() => Avro.codec(type, options).encode({ value: 1 })).message).toBe(
      'Holder.value: expected Priority (10, 0 or -1), got 1',
    );
  });

  it("hold a long as their property's type, whatever the options", () => {
    const large = bytes('8280808080808020');
    expect(
      Avro.decode(holder(Field('long')), bytes('02'), { ...options, longs: 'bigint' }).value,
    ).toBe(1);
    expect(Avro.decode(holder(Field('bigint')), large, options).value).toBe(2n ** 53n + 1n);
    expect(failure(() => Avro.decode(holder(Field('long')), large, options))).toMatchObject({
      path: 'Holder.value',
      reason: expect.stringContaining("'bigint'"),
    });
  });

  it.each([
    [LogicalType('date', { as: 'string' }), '1970-01-02'],
    [LogicalType('date', { as: 'raw' }), 1],
    [LogicalType('timestamp-micros', { as: 'raw' }), 1],
    [LogicalType('timestamp-micros', { as: 'bigint' }), 1n],
    [LogicalType('timestamp-nanos', { as: 'raw' }), 1n],
  ])('hold a logical type as asked (%#)', (decorator, value) => {
    expect(Avro.decode(holder(decorator), bytes('02'), options).value).toBe(value);
  });

  it('are made by their constructor, unless one in the chain has parameters', () => {
    @Record()
    class Plain {
      #secret = 'kept';
      @Field('string', { optional: true }) note?: string = 'initial';
      secret = () => this.#secret;
    }
    class Base {
      constructor(required) {
        if (!required) throw new Error('ran');
      }
    }
    @Record()
    class Needy extends Base {
      @Field('int') a = 1;
    }
    const plain = Avro.decode(Plain, bytes('00'), options);
    expect([plain.secret(), plain.note]).toEqual(['kept', undefined]);
    expect(roundTrip(Needy, new Needy(true))).toStrictEqual(new Needy(true));
  });

  it('are made by create, which may take the values', () => {
    @Record({ create: () => new Made('factory') })
    class Made {
      @Field('int') a = 0;
      constructor(readonly origin) {}
    }
    @Record({ create: ({ amount }) => new Frozen(amount) })
    class Frozen {
      @Field('int') readonly amount: number;
      constructor(amount) {
        this.amount = amount;
        Object.freeze(this);
      }
    }
    expect(Avro.decode(Made, bytes('02'), options)).toMatchObject({ a: 1, origin: 'factory' });
    expect(Avro.decode(Frozen, bytes('02'), options)).toStrictEqual(new Frozen(1));
  });

  it('are refused with the path of their properties', () => {
    const user = Object.assign(new User(), {
      referrer: Object.assign(new User(), { tags: ['a', 1] }),
    });
    expect(failure(() => Avro.codec(User, options).encode(user)).message).toBe(
      'User.referrer.tags[1]: expected string, got 1',
    );
    expect(failure(() => Avro.codec(Card, options).encode(new Invoice())).message).toBe(
      'Card: expected Card, got an instance of Invoice; that is another record',
    );
  });

  it('go through the specific and generic layers', () => {
    const encoder = new BinaryEncoder();
    new SpecificDatumWriter(Card, options).write(
      Object.assign(new Card(), { last4: 'a' }),
      encoder,
    );
    const written = encoder.finish();
    expect(hex(written)).toBe('0261');
    expect(new SpecificDatumReader(Card, options).read(new BinaryDecoder(written))).toBeInstanceOf(
      Card,
    );
    expect(new GenericDatumReader(Card, options).read(new BinaryDecoder(written))).toStrictEqual({
      last4: 'a',
    });
  });
});

describe('misuse', () => {
  class Undecorated {}
  @Record({ name: 'Card' })
  class OtherCard {
    @Field('string') last4 = '';
  }

  it.each([
    [[Field(Undecorated)], 'Undecorated is not a record; put @Record() on it'],
    [
      [Field(undefined as any)],
      'undefined is not a type; if it is a class from a circular import, write () => TheClass',
    ],
    [
      [Field()],
      "the compiler recorded no type for it (tsx, esbuild and standard decorators never do); state it, as in @Field('string') value",
    ],
    [
      [Reflect.metadata('design:type', Array), Field()],
      "the type of its items is not known; state it, as in @Field(t.array('string')) value",
    ],
    [[Reflect.metadata('design:type', Object), Field()], 'its type cannot be inferred'],
    [[Reflect.metadata('design:type', Record), Field()], 'its type cannot be inferred'],
    [[Reflect.metadata('design:type', Role), Field()], 'its type cannot be inferred'],
    [[Field('integer' as any)], 'unknown type "integer"; did you mean "int"?'],
    [[Field('uuid' as any)], "uuid is a logical type; write @LogicalType('uuid')"],
    [[Field('int[]' as any)], "for an array, write t.array('int')"],
    [[Field(['int'] as any)], 'a list of types is a union; for an array, write t.array(type)'],
    [[Field(Role as any)], "if this is an enum, write t.enum('Name', TheEnum)"],
    [
      [LogicalType('date', { optional: true } as any)],
      'put @Field({ optional: true }) on the property',
    ],
    [[Field('int', { name: 'a-b' })], '"a-b" is not a valid name'],
    [[Field('int', { default: 'x' } as any)], 'invalid default: expected int, got "x"'],
    [[Field('int', { optinal: true } as any)], '@Field has no option "optinal"'],
    [[Field({ type: 'array' } as any)], 'pass the type first'],
    [[Field('int', { props: { type: 'long' } })], 'props may not set "type"'],
    [[Field('int', { props: { default: 1 } })], 'props may not set "default"'],
    [[Field('string'), LogicalType('uuid')], 'two decorators give it a type'],
    [
      [LogicalType('decimal', { precision: 2, scale: 3 })],
      'invalid decimal: scale must be a whole number from 0 to the precision, got 3',
    ],
    [[LogicalType('datetime' as any)], 'unknown logical type "datetime"'],
    [[LogicalType('uuid', { as: 'string' } as any)], 'as must be "raw", got "string"'],
    [[Union('long', 'bigint')], 'a union may hold long only once'],
    [[Union(t.enum('E', ['A']), t.array(t.enum('E', ['B'])))], 'two different types are named "E"'],
    [
      [Field(t.array(t.union('string', 'bytes')), { default: [bytes('00')] })],
      'its default would be read as an earlier branch',
    ],
  ])('names the class, the property and the fix (%#)', (decorators, reason) => {
    expect(failure(() => Avro.schemaOf(holder(...decorators)))).toMatchObject({
      code: 'INVALID_CLASS',
      path: 'Holder.value',
      reason: expect.stringContaining(reason),
    });
  });

  it('names both uses of a duplicate name', () => {
    expect(failure(() => Avro.schemaOf(holder(Union(Card, OtherCard)))).message).toBe(
      'OtherCard: two different types are named "Card", this and Card; give one of them another name or namespace',
    );
    @Record()
    class Twice {
      @Field('int') a = 0;
      @Field('int', { name: 'a' }) b = 0;
    }
    expect(failure(() => Avro.schemaOf(Twice)).message).toBe(
      'Twice.b: two fields are named "a"; give one of them another name',
    );
  });

  it('refuses what is not an instance of a record class', () => {
    expect(failure(() => Avro.encode(new Undecorated())).message).toContain(
      'Undecorated is not a record; put @Record() on it',
    );
    expect(failure(() => Avro.encode({})).message).toBe(
      'expected an instance of a @Record class, got an object; for any other value, use Avro.codec(type).encode(value)',
    );
  });

  it('suggests the order of arguments, and a forgotten writer', () => {
    expect(failure(() => Avro.decode(bytes('00'), Card as any)).message).toBe(
      "expected a class, a t builder or a schema, got 1 byte; the type comes before the data, and a schema's file must be read as text",
    );
    expect(failure(() => Avro.decode(Card, bytes(''))).reason).toContain(
      'if another version of the class wrote these bytes, pass its schema as { writer }',
    );
    expect(failure(() => Avro.codec(Card, { writerSchema: Card } as any)).message).toBe(
      'unknown option "writerSchema"; use writer',
    );
  });

  it('suggests what wrote bytes that do not fit', () => {
    @Record()
    class Later {
      @Field('boolean') flag = true;
      @Field('string') language = 'en';
    }
    expect(failure(() => Avro.decode(Later, bytes('36'))).reason).toBe(
      'expected a boolean (0 or 1), found 54; if another version of the class wrote these bytes, pass its schema as { writer }',
    );
    expect(failure(() => Avro.decode(t.union(Later, Card), bytes('00'))).reason).toContain(
      "Avro.encode(instance) writes no branch, so encode with the union's codec",
    );
    const writer = { type: 'record', name: 'Later', fields: [{ name: 'flag', type: 'boolean' }] };
    expect(failure(() => Avro.codec(Later, { writer })).reason).toContain(
      'give it { default: … } (an initialiser does not count)',
    );
  });

  it.each(['v1.avsc', './schemas/v1.avsc'])('does not take the path %s for a schema', (writer) => {
    expect(failure(() => Avro.codec(Card, { writer })).message).toBe(
      `"${writer}" is not a schema; to read a file, use loadSchema from 'avroclass/load'`,
    );
  });

  it('refuses a class whose only properties are parameters of its constructor', () => {
    @Record()
    class Money {
      constructor(readonly amount: number) {}
    }
    expect(failure(() => Avro.encode(new Money(1)))).toMatchObject({
      code: 'INVALID_CLASS',
      reason: expect.stringContaining("its constructor's arguments would be lost"),
    });
    @Record({ create: () => new Ping(0) })
    class Ping {
      constructor(readonly sentAt: number) {}
    }
    expect(Avro.encode(new Ping(1))).toHaveLength(0);
  });

  it('refuses a field or an option that comes after the class was used', () => {
    class Base {}
    class Part {
      @Field('int') z = 0;
    }
    const Point = class Point extends Base {};
    const define = () =>
      Avro.define(Point, { fields: { x: t.array(() => Card), part: Embedded(Part) } });
    define();
    Avro.schemaOf(Point);
    const late = [
      () => Avro.define(Point, { fields: { y: 'int' } }),
      () => Field('int')(Base.prototype as never, 'y'),
      () => Field('int')(Part.prototype as never, 'y'),
      () => Record({ name: 'Other' })(Point),
    ];
    expect(late.map((declare) => failure(declare).path)).toEqual([
      'Point.y',
      'Base.y',
      'Part.y',
      'Point',
    ]);
    expect(define()).toBe(Point);
  });

  it('takes a field after a use that failed', () => {
    const Late = Avro.define(class Late {}, { fields: { x: () => Part } });
    class Part {}
    failure(() => Avro.schemaOf(Late));
    Avro.define(Part, { fields: { y: 'int' } });
    Avro.define(Late, { fields: { z: 'int' } });
    expect(Avro.schemaOf(Late).fields).toHaveLength(2);
  });

  it.each([true, false])(
    'refuses data in a class with no field, and takes a marker (compile: %s)',
    (compile) => {
      @Record()
      class Ping {
        kind = 'ping';
        id = Math.random();
        at = new Date();
        tags: string[] = [];
        @Ignore() cache?: number;
        title?: string;
        run = () => 1;
      }
      const codec = Avro.codec(t.array(Ping), { compile });
      expect(hex(codec.encode([Object.assign(new Ping(), { cache: 1 })]))).toBe('0200');
      for (const data of [{ title: 'tea' }, { tags: ['a'] }, { kind: 'pong' }]) {
        expect(failure(() => codec.encode([Object.assign(new Ping(), data)])).reason).toContain(
          `Ping has no fields, so its ${Object.keys(data)} would be lost`,
        );
      }
    },
  );

  it('refuses a union that comes after its base was used', () => {
    @Record()
    class Base {}
    Avro.schemaOf(Base);
    expect(failure(() => Union(() => [Base, Card])(Base)).message).toBe(
      'Base: a schema has used it already; declare its union before its first use',
    );
  });

  it('points to create when a constructor freezes its instance', () => {
    @Record()
    class Frozen {
      @Field('int') n = 1;
      constructor() {
        Object.freeze(this);
      }
    }
    expect(failure(() => Avro.decode(Frozen, bytes('02'))).reason).toContain(
      'give @Record a create',
    );
  });

  it('refuses static members, methods and missing parentheses', () => {
    @Record()
    class Static {
      @Field('int') static count = 0;
    }
    expect(failure(() => Avro.schemaOf(Static)).message).toBe(
      'Static.count: a static member cannot be a field; remove `static` or the decorator',
    );
    expect(failure(() => (Record as any)(Undecorated)).message).toBe(
      'Undecorated: write @Record(), with parentheses',
    );
    expect(failure(() => (Field as any)({}, 'name')).message).toBe(
      'name: write @Field(), with parentheses',
    );
  });
});
