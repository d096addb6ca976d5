import { Injectable } from '@nestjs/common';
import type { TypeOrmModuleOptions, TypeOrmOptionsFactory } from '@nestjs/typeorm';
import { Customer } from './entities/customer.entity';
import { Order } from './entities/order.entity';
import { Product } from './entities/product.entity';

@Injectable()
export class DatabaseConfig implements TypeOrmOptionsFactory {
  createTypeOrmOptions(): TypeOrmModuleOptions {
    const url = process.env.DATABASE_URL;
    if (!url) throw new Error('Set DATABASE_URL to a PostgreSQL database.');
    return { type: 'postgres', url, entities: [Customer, Order, Product] };
  }
}
