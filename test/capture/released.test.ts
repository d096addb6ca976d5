import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { internalsOf } from '../../src/api/internals';
import { extract, generate, loadSet, migrate, rebuild } from '../../src/capture';
import { Recording } from '../../src/capture/recording';
import { onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { committedText, filesIn, oneEngine } from './support';

const released = join(__dirname, 'released');
// eslint-disable-next-line @typescript-eslint/no-require-imports -- version 0.1.0 ran this very module
const shop = require('./released/shop.cjs');

onEachEngine(
  'the files that version 0.1.0 wrote',
  (engine) => {
    const project = useProject(engine, shop.entities);
    const start = async (withRows = true) => {
      const folder = folderWith({});
      cpSync(join(released, 'fixtures'), folder, { recursive: true });
      const fixtures = await project.scoped(folder, { capture: shop.capture });
      for (const sql of withRows ? [...shop.rows, "INSERT INTO tags VALUES (1, 'recorded')"] : [])
        await project.query(sql);
      return { folder, fixtures };
    };
    const stateIn = (folder: string, name: string) => JSON.parse(readFileSync(join(folder, '.capture', name), 'utf8'));

    it('load whole, by set and all together', async () => {
      const { fixtures } = await start(false);
      expect(await loadSet(fixtures, 'orders')).to.deep.equal({ Customer: 2, Order: 3 });
      await fixtures.loadAll();
      expect(await project.counts()).to.deep.equal({ accounts: 2, customers: 2, orders: 3, logins: 1, tags: 2 });
      expect(await fixtures.load('order__ann_order_2')).to.nested.include({ cents: 200, 'customer.city': 'Cork' });
    });

    it('keep every label and record through each rebuild and a new extract', async () => {
      const { folder, fixtures } = await start();
      const before = filesIn(folder);
      for (const set of ['accounts', 'orders', 'bob', 'given', 'accounts', 'bob'])
        expect(await rebuild(fixtures, set), set).to.deep.include({ added: [], updated: [], removed: [] });
      expect((await extract(fixtures, { all: true })).added).to.deep.equal([]);
      expect(filesIn(folder)).to.deep.equal(before);
    });

    it('lose the real keys and queried values of their state files at the first write', async () => {
      const { folder, fixtures } = await start();
      const exposed = /bob88|7d3f1c52-9a41|daeb0663e6627fd3/;
      expect(committedText(folder)).to.match(exposed);
      await extract(fixtures, { entity: 'Tag' });
      expect(committedText(folder)).not.to.match(exposed);
      expect(
        ['origins.json', 'sets/bob.json', 'sets/orders.json'].map((name) => stateIn(folder, name).format),
      ).to.deep.equal([2, 2, 1]);
      expect((await extract(fixtures, { entity: 'Login' })).added).to.deep.equal([]);
      await project.query("UPDATE customers SET city = 'Oslo' WHERE id = 2");
      expect((await rebuild(fixtures, 'bob')).updated).to.deep.equal(['customer__bob']);
    });

    it('still count their migration as run, and their generated set as fresh', async () => {
      const { fixtures } = await start(false);
      expect((await migrate(fixtures)).migrations).to.deep.equal([]);
      expect((await generate(fixtures, () => expect.fail('it ran again'))).ran).to.equal(false);
    });

    it('let a recording that it started be stopped', async () => {
      const { folder, fixtures } = await start();
      mkdirSync(join(folder, '.capture/local'));
      cpSync(join(released, 'recording.json'), join(folder, '.capture/local/recording.json'));
      await project.query("INSERT INTO orders VALUES (4, 'new', 400, 2)");
      await project.query("UPDATE orders SET state = 'paid' WHERE id = 3");
      const result = await new Recording(internalsOf(fixtures, 'record')).stop({});
      expect(result).to.deep.include({ added: ['order__signup_bob_order_1'], updated: ['order__bob_order_1'] });
      expect(Object.keys(filesIn(join(folder, '.capture/local'), true))).to.deep.equal(['.gitignore', 'key.json']);
    });
  },
  oneEngine,
);
