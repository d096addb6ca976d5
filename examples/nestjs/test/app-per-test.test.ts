import { api, fixtures, load, startApp, stopApp } from './app';

// A new application, and so a new DataSource, for each test.
beforeEach(async () => {
  await startApp();
  await fixtures.begin();
}, 60_000);

afterEach(async () => {
  await fixtures.rollback();
  await stopApp();
});

it.each(['regular', 'newcomer'])('lists only the customer %s', async (label) => {
  await load(`customer__${label}`);
  expect((await api().get('/customers')).body).toMatchObject([{ email: `${label}@example.com` }]);
});
