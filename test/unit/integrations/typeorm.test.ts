import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { expect, it, vi } from 'vitest';
import { Avro, Field, Ignore, Record, Reflector } from 'avroclass';
import { typeorm, type TypeormOptions } from 'avroclass/typeorm';

const avroWith = (options?: TypeormOptions) =>
  Avro.with({ reflector: new Reflector({ plugins: [typeorm(options)] }) });
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

@Entity()
class Shelf {
  @PrimaryColumn('int') room = 1;
  @PrimaryColumn('varchar') code = 'a';
  @OneToMany('Book', 'shelf') books!: object[];
}

@Entity()
class Author {
  @PrimaryColumn('bigint') id = '2';
  @OneToOne('Book', 'author') book!: object;
}

@Entity({ comment: 'In stock' })
@TableInheritance({ column: 'kind' })
class Book {
  @PrimaryColumn('int', { comment: 'The key' }) id = 1;
  @ManyToOne(() => Shelf, 'books') shelf: object | null = new Shelf();
  @Column('numeric', { precision: 4, scale: 2, name: 'list_price' }) price = '1.50';
  @OneToOne(() => Author, { nullable: false }) @JoinColumn() author: object = new Author();
  @Column('date', { nullable: true }) published: string | null = '1970-01-03';
}

@ChildEntity()
class Atlas extends Book {
  @Column('enum', { enum: ['world', 'city'], enumName: 'Scope' }) scope = 'city';
  @Column('enum', { enum: ['world', 'city'], enumName: 'Scope', array: true }) also = [];
}

it('derives fields in the order of their properties, and writes relations as keys', () => {
  const key = {
    type: 'record',
    name: 'ShelfKey',
    fields: [
      { name: 'room', type: 'int' },
      { name: 'code', type: 'string' },
    ],
  };
  expect(avroWith().schemaOf(Book)).toEqual({
    type: 'record',
    name: 'Book',
    doc: 'In stock',
    fields: [
      { name: 'id', type: 'int', doc: 'The key' },
      { name: 'shelf', type: ['null', key], default: null },
      { name: 'price', type: { type: 'bytes', logicalType: 'decimal', precision: 4, scale: 2 } },
      { name: 'author', type: 'long' },
      { name: 'published', type: ['null', { type: 'int', logicalType: 'date' }], default: null },
    ],
  });
  const bytes = avroWith().encode(new Book());
  expect(hex(bytes)).toBe('02' + '02020261' + '040096' + '04' + '0204');
  const book = avroWith().decode(Book, bytes);
  expect(book).toEqual({ ...new Book(), shelf: { room: 1, code: 'a' }, author: { id: '2' } });
  expect(book.author).toBeInstanceOf(Author);
});

it("gives a subclass its ancestors' fields, and does not write it as one of them", () => {
  expect(avroWith().schemaOf(Atlas).fields.slice(5)).toEqual([
    { name: 'scope', type: { type: 'enum', name: 'Scope', symbols: ['world', 'city'] } },
    { name: 'also', type: { type: 'array', items: ['null', 'Scope'] } },
  ]);
  expect(() => avroWith().codec(Book).encode(new Atlas())).toThrow('its own fields would be lost');
  expect(() =>
    avroWith()
      .codec(Shelf)
      .encode(new Author() as never),
  ).toThrow('another record');
});

it('nests the relations that are listed, whose way back need not be loaded', () => {
  const avro = avroWith({ nested: ['Shelf.books'] });
  const shelf = Object.assign(new Shelf(), {
    books: [Object.assign(new Book(), { shelf: undefined })],
  });
  expect(avro.decode(Shelf, avro.encode(shelf)).books).toMatchObject([{ shelf: { room: 1 } }]);
  expect(avroWith().schemaOf(Shelf).fields).toHaveLength(2);
  expect(() => avroWith({ nested: ['Shelf.book'] }).schemaOf(Shelf)).toThrow('is not a relation');
  expect(() => avroWith({ nested: ['Shelves.books'] }).schemaOf(Shelf)).toThrow(
    'Shelves.books: it is listed in nested, but no entity has that name; write Shelf.books',
  );
  expect(() => avroWith({ nested: ['books'] })).toThrow(`as in ['Order.lines'], got "books"`);
});

it('lets our decorators win', () => {
  @Record({ name: 'Item', namespace: 'shop' })
  @Entity()
  class Row {
    @PrimaryColumn('int') id = 1;
    @Field('string', { optional: true }) @Column('bigint') code?: string;
    @Field({ name: 'label', doc: 'Ours' }) @Column('text', { comment: 'Theirs' }) name = '';
    @Ignore() @Column('point') place: unknown;
    @Field('int') extra = 0;
  }
  expect(avroWith().schemaOf(Row)).toEqual({
    type: 'record',
    name: 'Item',
    namespace: 'shop',
    fields: [
      { name: 'id', type: 'int' },
      { name: 'code', type: ['null', 'string'], default: null },
      { name: 'label', type: 'string', doc: 'Ours' },
      { name: 'extra', type: 'int' },
    ],
  });
  expect(hex(avroWith().encode(new Row()))).toBe('02000000');
});

it('takes a key from a column that holds it too, and never loads a lazy relation', () => {
  @Entity()
  class Review {
    @PrimaryColumn('int') bookId = 3;
    @ManyToOne(() => Book) book!: object;
    @ManyToOne(() => Author, { lazy: true }) author!: object;
  }
  expect(() => avroWith().encode(new Review())).toThrow('Review.author: it was not loaded');
  expect(hex(avroWith().encode(Object.assign(new Review(), { __author__: null })))).toBe(
    '06020600',
  );
});

it('refuses a column type that has no Avro type, by name', () => {
  @Entity()
  class Place {
    @Column('geometry') shape: unknown;
  }
  expect(() => avroWith().schemaOf(Place)).toThrow(
    'Place.shape: the column type geometry is not supported',
  );
});

it('warns where the compiler has not recorded the order', () => {
  class Old {}
  ManyToOne(() => Book)(Old.prototype, 'book');
  Column('int')(Old.prototype, 'id');
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  for (const order of ['grouped', 'declared'] as const) {
    expect(
      avroWith({ order })
        .schemaOf(Old)
        .fields.map(({ name }) => name),
    ).toEqual(['id', 'book']);
  }
  expect(warn.mock.calls).toEqual([[expect.stringContaining("typeorm({ order: 'grouped' })")]]);
  warn.mockRestore();
});
