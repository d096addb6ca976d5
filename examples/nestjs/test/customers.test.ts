import { useFixtures } from 'typeorm-fixture-graph/jest';
import { Customer } from '../src/entities/customer.entity';
import { api, fixtures, load, startApp, stopApp } from './app';

// One application for the whole file.
beforeAll(startApp, 60_000);
useFixtures(fixtures);
afterAll(stopApp);

it('shows a customer with the orders that the fixture lists', async () => {
  const regular = await load<Customer>('customer__regular');
  const { body } = await api().get(`/customers/${regular.id}`).expect(200);
  expect(body).toMatchObject({ email: 'regular@example.com', orders: [{ quantity: 1, product: { name: 'Kettle' } }] });
});

it('signs a customer up', async () => {
  const newcomer = await fixtures.attributes<Customer>('customer__newcomer');
  await api().post('/customers').send(newcomer).expect(201);
  expect((await api().get('/customers')).body).toMatchObject([{ email: 'newcomer@example.com' }]);
});

it('refuses an address that is taken, and goes on working', async () => {
  const { id, email } = await load<Customer>('customer__regular');
  await api().post('/customers').send({ email }).expect(409);
  await api().get('/customers').expect(200, [{ id, email }]);
});

it('has no customer left from the other tests', async () => {
  await api().get('/customers').expect(200, []);
});
