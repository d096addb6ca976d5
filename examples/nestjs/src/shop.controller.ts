import { Controller, Get, Header } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { Customer } from './entities/customer.entity';
import { Product } from './entities/product.entity';

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const SCRIPT = `
  async function buy(productId) {
    const body = JSON.stringify({ customerId: document.querySelector('select').value, productId, quantity: 1 });
    const response = await fetch('/orders', { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    if (response.ok) location.reload();
    else document.querySelector('[role=alert]').textContent = (await response.json()).message;
  }`;

@Controller()
export class ShopController {
  constructor(private readonly dataSource: DataSource) {}

  @Get()
  @Header('content-type', 'text/html; charset=utf-8')
  async page(): Promise<string> {
    const customers = await this.dataSource.manager.find(Customer, { order: { email: 'ASC' } });
    const products = await this.dataSource.manager.find(Product, { order: { name: 'ASC' } });
    const options = customers.map(({ id, email }) => `<option value="${id}">${escaped(email)}</option>`);
    const items = products.map(
      ({ id, name, stock }) => `<li>${escaped(name)}: ${stock} left <button onclick="buy(${id})">Buy</button></li>`,
    );
    return `<!doctype html>
      <html lang="en">
      <title>Shop</title>
      <h1>Shop</h1>
      <label>Customer <select>${options.join('')}</select></label>
      ${items.length > 0 ? `<ul>${items.join('')}</ul>` : '<p>Nothing is for sale.</p>'}
      <p role="alert"></p>
      <script>${SCRIPT}</script>`;
  }
}
