import { Body, ConflictException, Controller, Get, NotFoundException, Param, ParseIntPipe, Post } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Customer } from './entities/customer.entity';

const UNIQUE_VIOLATION = '23505';

@Controller('customers')
export class CustomersController {
  constructor(@InjectRepository(Customer) private readonly customers: Repository<Customer>) {}

  @Get()
  list(): Promise<Customer[]> {
    return this.customers.find({ order: { email: 'ASC' } });
  }

  @Get(':id')
  async show(@Param('id', ParseIntPipe) id: number): Promise<Customer> {
    const customer = await this.customers.findOne({ where: { id }, relations: { orders: { product: true } } });
    if (!customer) throw new NotFoundException();
    return customer;
  }

  @Post()
  signUp(@Body('email') email: string): Promise<Customer> {
    return this.customers.save(this.customers.create({ email })).catch((error) => {
      throw error.code === UNIQUE_VIOLATION ? new ConflictException('That address is taken.') : error;
    });
  }
}
