import { useFixtures } from 'typeorm-fixture-graph/jest';
import { Product } from '../src/entities/product.entity';
import { api, fixtures, load, startApp, stopApp } from './app';

beforeAll(startApp, 60_000);
// These are loaded once, and each test finds them as they were.
useFixtures(fixtures, 'customer__regular', 'products');
afterAll(stopApp);

async function order(product: string, quantity: number): Promise<number> {
  const customerId = await fixtures.identify('customer__regular');
  const productId = await fixtures.identify(product);
  return (await api().post('/orders').send({ customerId, productId, quantity })).status;
}

const stockOf = async (product: string) => (await load<Product>(product)).stock;

it('takes an order out of the stock', async () => {
  expect(await order('product__kettle', 2)).toBe(201);
  expect(await stockOf('product__kettle')).toBe(1);
});

it('keeps the stock when it refuses an order', async () => {
  expect(await order('product__kettle', 4)).toBe(409);
  expect(await stockOf('product__kettle')).toBe(3);
});

it('sells the last item once, when two orders come together', async () => {
  const statuses = await Promise.all([order('product__teapot', 1), order('product__teapot', 1)]);
  expect(statuses.sort()).toEqual([201, 409]);
  expect(await stockOf('product__teapot')).toBe(0);
});
