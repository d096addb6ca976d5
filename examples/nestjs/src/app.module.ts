import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CustomersController } from './customers.controller';
import { DatabaseConfig } from './database.config';
import { Customer } from './entities/customer.entity';
import { OrdersController } from './orders.controller';
import { ShopController } from './shop.controller';

@Module({
  imports: [TypeOrmModule.forRootAsync({ useClass: DatabaseConfig }), TypeOrmModule.forFeature([Customer])],
  controllers: [CustomersController, OrdersController, ShopController],
})
export class AppModule {}
