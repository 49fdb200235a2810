// TypeORM entities as Avro, with one relation written as its key and another written whole.
import { Avro, Reflector } from 'avroclass';
import { typeorm } from 'avroclass/typeorm';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';

@Entity()
class Customer {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
}

@Entity()
class Order {
  @PrimaryColumn('bigint') id!: string;
  @ManyToOne(() => Customer, { nullable: false }) customer!: Customer;
  @OneToMany(() => Line, (line) => line.order) lines!: Line[];
}

@Entity()
class Line {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Order, (order) => order.lines) order!: Order | null;
  @Column('numeric', { precision: 9, scale: 2 }) price!: string;
}

const plugin = typeorm({ nested: ['Order.lines'], order: 'grouped' });
const avro = Avro.with({ reflector: new Reflector({ namespace: 'shop', plugins: [plugin] }) });

// What `find({ relations: { customer: true, lines: true } })` gives.
const order = Object.assign(new Order(), {
  id: '7',
  customer: Object.assign(new Customer(), { id: 3, name: 'Example Ltd' }),
  lines: [Object.assign(new Line(), { id: 1, price: '6.25' })],
});

const copy = avro.decode(Order, avro.encode(order));
console.log(`order ${copy.id} of customer ${copy.customer.id} costs ${copy.lines[0].price}`);
