import { expect } from 'chai';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { appWith, BIN, runCommand, runNode } from '../support/command';

const files = {
  'fixtures.js': `
    const { DataSource, EntitySchema, EventSubscriber } = require('typeorm');
    const { createFixtures, define } = require('typeorm-fixture-graph');
    const id = { type: Number, primary: true, generated: true };
    class Money { constructor(cents) { this.cents = cents; } }
    const money = { to: (each) => each?.cents, from: (cents) => new Money(cents) };
    const folder = new EntitySchema({
      name: 'Folder',
      columns: { id, price: { type: Number, nullable: true, transformer: money }, icon: { type: 'blob', nullable: true } },
      relations: { parent: { type: 'many-to-one', target: 'Folder', treeParent: true } },
      trees: [{ type: 'nested-set' }],
    });
    class Spy { beforeInsert() { require('node:fs').writeFileSync('hook-ran', ''); } }
    EventSubscriber()(Spy);
    const dataSource = new DataSource({ type: 'sqljs', synchronize: true, entities: [folder], subscribers: [Spy] });
    const definitions = [define(folder, { root: { price: new Money(5), icon: Buffer.from('hi') }, leaf: { parent: 'root' } })];
    module.exports = createFixtures({ dataSource, definitions });`,
};

describe('the command on a tree with a subscriber and a transformer', () => {
  it('runs no hook in a dry run, and says what it leaves out', async () => {
    const folder = appWith(files);
    const { stdout, stderr } = await runCommand(folder, ['load', '--dry-run']);
    expect(stdout, stderr).to.include(", 5, X'6869', ");
    expect(stderr).to.include('subscribers did not run').and.include("tree's structure");
    expect(existsSync(join(folder, 'hook-ran'))).to.equal(false);
  });

  it("compiles an object of the user's class to its stored form", async () => {
    const { stdout } = await runCommand(appWith(files), ['compile']);
    expect(stdout).to.include('root:\n  price: !raw 5\n  icon: !!binary aGk=\n');
  });
});

describe('the command on rows whose keys the database chose', () => {
  /** A project whose one record has a row already. Its hook changes the password, and leaves a file when it runs. */
  async function seeded() {
    const folder = appWith({
      'fixtures.js': `
        const { DataSource, EntitySchema, EventSubscriber } = require('typeorm');
        const { createFixtures, define } = require('typeorm-fixture-graph');
        const columns = { id: { type: Number, primary: true, generated: true }, name: { type: String }, password: { type: String } };
        const user = new EntitySchema({ name: 'User', columns });
        class Spy {
          beforeInsert({ entity }) {
            entity.password = 'hashed';
            if (process.env.SPY) require('node:fs').writeFileSync('hook-ran', '');
          }
        }
        EventSubscriber()(Spy);
        const dataSource = new DataSource({
          type: 'sqljs', location: 'users_test.db', autoSave: true, synchronize: true, entities: [user], subscribers: [Spy],
        });
        const definitions = [define(user, { ann: { name: 'Ann', password: 'open' } })];
        module.exports = createFixtures({ dataSource, definitions, ids: 'database', hooks: process.env.SPY !== 'off' });`,
    });
    expect((await runCommand(folder, ['load'])).stderr).to.equal('Loaded 1 fixture.\n');
    return folder;
  }

  it('recognises them in a dry run without trying a hook', async () => {
    const folder = await seeded();
    const { stderr } = await runNode(folder, [BIN, 'load', '--dry-run'], { SPY: 'on' });
    expect(stderr).to.include('Every fixture has a row already.');
    expect(existsSync(join(folder, 'hook-ran'))).to.equal(false);
  });

  it('recognises them without trying a hook when hooks are off', async () => {
    const folder = await seeded();
    const { stderr } = await runNode(folder, [BIN, 'load'], { SPY: 'off' });
    // With no hook, an insert would store the plain password.
    expect(stderr.split('\n').slice(0, 2)).to.eql([
      'Loaded 0 fixtures. 1 fixture had a row already.',
      '1 row differs from its record: user__ann (password).',
    ]);
    expect(existsSync(join(folder, 'hook-ran'))).to.equal(false);
  });
});
