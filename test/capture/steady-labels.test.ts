import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { extract, rebuild, record } from '../../src/capture';
import { engines, onEachEngine, openDatabase } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { entity, id, oneEngine, parent, text } from './support';

const entities = [
  entity('Customer', { id, name: text }),
  entity('Order', { id, state: text, cents: { type: 'int' } }, { customer: parent('Customer') }),
];
const seed = async (query: (sql: string) => Promise<unknown>, orders: string) => {
  for (const table of ['orders', 'customers']) await query(`DELETE FROM ${table}`);
  await query("INSERT INTO customers VALUES (1, 'Ann')");
  await query(`INSERT INTO orders VALUES ${orders}`);
};
const ORDERS = "(1, 'refunded', 100, 1), (2, 'shipped', 200, 1)";

onEachEngine(
  'the label of a row that is gone',
  (engine) => {
    const project = useProject(engine, entities);
    const start = async () => {
      const fixtures = await project.scoped(folderWith({ 'orders.yml': '' }));
      await seed(project.query, ORDERS);
      await extract(fixtures, { entity: 'Order', set: 'orders' });
      return fixtures;
    };

    it('goes to no other row in a later run, even one with its id, but to its own row again', async () => {
      const fixtures = await start();
      await project.query('DELETE FROM orders WHERE id = 2');
      expect((await rebuild(fixtures, 'orders')).removed).to.deep.equal(['order__ann_order_2']);
      await project.query("INSERT INTO orders VALUES (2, 'open', 300, 1)");
      expect((await rebuild(fixtures, 'orders')).added).to.deep.equal(['order__ann_order_3']);
      await project.query('DELETE FROM orders WHERE id = 1');
      await rebuild(fixtures, 'orders');
      await project.query("INSERT INTO orders VALUES (1, 'refunded', 100, 1)");
      expect((await rebuild(fixtures, 'orders')).added).to.deep.equal(['order__ann_order_1']);
    });

    it('goes to no row that the same recording makes', async () => {
      const fixtures = await start();
      const result = await record(fixtures, async () => {
        await project.query('DELETE FROM orders WHERE id = 1');
        await project.query("INSERT INTO orders VALUES (7, 'open', 300, 1)");
      });
      expect(result).to.deep.include({ added: ['order__ann_order_3'], removed: ['order__ann_order_1'] });
    });

    it('stays with the same values in a database that was seeded again with other ids', async () => {
      const fixtures = await start();
      await seed(project.query, "(8, 'shipped', 200, 1), (9, 'refunded', 100, 1)");
      expect((await rebuild(fixtures, 'orders')).files).to.deep.equal([]);
    });
  },
  oneEngine,
);

onEachEngine(
  'labels in a database with another name',
  (engine) => {
    const project = useProject(engine, entities);
    const copies: DataSource[] = [];
    before(async () => {
      for (const day of ['monday', 'friday']) copies.push(await openDatabase(engine, entities, {}, day));
    });
    after(() => Promise.all(copies.map((each) => each.destroy())));
    const start = async (orders: string) => {
      await seed((sql) => copies[0].query(sql), ORDERS);
      await seed((sql) => copies[1].query(sql), orders);
      const fixtures = project.fixtures(folderWith({ 'orders.yml': '' }));
      await extract(fixtures, { entity: 'Order', set: 'orders', from: copies[0] });
      return fixtures;
    };

    it('stay with their rows in a newer copy', async () => {
      const fixtures = await start("(2, 'lost', 200, 1), (3, 'open', 300, 1)");
      expect(await rebuild(fixtures, 'orders', { from: copies[1] })).to.deep.include({
        added: ['order__ann_order_3'],
        updated: ['order__ann_order_2'],
        removed: ['order__ann_order_1'],
      });
    });

    it('do not go to rows that only have the same ids', async () => {
      const fixtures = await start("(1, 'refunded', 555, 1), (2, 'shipped', 200, 1)");
      expect(await extract(fixtures, { entity: 'Order', from: copies[1] })).to.deep.include({
        added: ['order__ann_order_3'],
        updated: [],
      });
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
