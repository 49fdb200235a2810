// MikroORM 6 entities as Avro. The relation is written as its key.
import { Entity, ManyToOne, MikroORM, PrimaryKey, Property } from '@mikro-orm/postgresql';
import { Avro, Reflector } from 'avroclass';
import { mikroOrm } from 'avroclass/mikro-orm';

@Entity()
class Customer {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity()
class Order {
  @PrimaryKey({ type: 'bigint' }) id = 7n;
  @ManyToOne(() => Customer) customer!: Customer;
  @Property({ type: 'decimal', precision: 9, scale: 2 }) total = '6.25';
}

const orm = await MikroORM.init({ dbName: 'shop', entities: [Customer, Order], connect: false });
const reflector = new Reflector({ namespace: 'shop', plugins: [mikroOrm(orm.getMetadata())] });
const avro = Avro.with({ reflector });

const order = Object.assign(new Order(), { customer: orm.em.fork().getReference(Customer, 3) });
const copy = avro.decode(Order, avro.encode(order));
console.log(`order ${copy.id} of customer ${copy.customer.id} costs ${copy.total}`);
await orm.close();
