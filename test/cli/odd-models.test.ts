import { expect } from 'chai';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { appWith, runCommand } from '../support/command';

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
