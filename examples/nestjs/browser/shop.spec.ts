import { expect } from '@playwright/test';
import { Order } from '../src/entities/order.entity';
import { dataSource, test } from './test';

test('sells the last teapot, and then no more', async ({ page, fixtures }) => {
  await fixtures.load('customer__newcomer', 'product__teapot');
  await page.goto('/');
  await expect(page.getByRole('listitem')).toContainText('Teapot: 1 left');

  await page.getByRole('button', { name: 'Buy' }).click();
  await expect(page.getByRole('listitem')).toContainText('Teapot: 0 left');
  expect(await dataSource.manager.count(Order)).toBe(1);

  await page.getByRole('button', { name: 'Buy' }).click();
  await expect(page.getByRole('alert')).toHaveText('Not enough in stock.');
});

test('finds the teapot in stock, whichever test ran before', async ({ page, fixtures }) => {
  await fixtures.load('product__teapot');
  await page.goto('/');
  await expect(page.getByRole('listitem')).toContainText('Teapot: 1 left');
});

test('sells nothing in a test that loads nothing', async ({ page }) => {
  await page.goto('/');
  await expect(page.getByText('Nothing is for sale.')).toBeVisible();
});
