import { Body, ConflictException, Controller, ParseIntPipe, Post } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { Order } from './entities/order.entity';
import { Product } from './entities/product.entity';

@Controller('orders')
export class OrdersController {
  constructor(private readonly dataSource: DataSource) {}

  @Post()
  place(
    @Body('customerId', ParseIntPipe) customerId: number,
    @Body('productId', ParseIntPipe) productId: number,
    @Body('quantity', ParseIntPipe) quantity: number,
  ): Promise<Order> {
    return this.dataSource.transaction(async (manager) => {
      await manager.decrement(Product, { id: productId }, 'stock', quantity);
      const product = await manager.findOneByOrFail(Product, { id: productId });
      if (product.stock < 0) throw new ConflictException('Not enough in stock.');
      return manager.save(manager.create(Order, { customer: { id: customerId }, product, quantity }));
    });
  }
}
