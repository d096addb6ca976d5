import { Column, CreateDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Customer } from './customer.entity';
import { Product } from './product.entity';

@Entity()
export class Order {
  @PrimaryGeneratedColumn()
  id: number;

  @ManyToOne(() => Customer, (customer) => customer.orders, { nullable: false })
  customer: Customer;

  @ManyToOne(() => Product, { nullable: false })
  product: Product;

  @Column({ default: 1 })
  quantity: number;

  @CreateDateColumn({ type: 'timestamptz' })
  placedAt: Date;
}
