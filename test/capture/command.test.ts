import { join } from 'node:path';
import { expect } from 'chai';
import { appWith, runCommand } from '../support/command';
import { committedText } from './support';

describe('extract --all with -d', () => {
  it("keeps the project's sanitisers, shows its progress and names what looks personal", async () => {
    const folder = appWith({
      'source.js': `const { DataSource, EntitySchema } = require('typeorm');
        const text = { type: 'varchar' };
        const shop = new EntitySchema({ name: 'Shop', columns: { id: { type: 'int', primary: true }, email: text, phone: text } });
        module.exports = () => new DataSource({ type: 'sqljs', entities: [shop], synchronize: true });`,
      'production.js': `exports.dataSource = require('./source.js')().initialize().then(async (dataSource) => {
          await dataSource.query("INSERT INTO shop VALUES (1, 'oq1971@mail.invalid', '202 555 0147')");
          return dataSource;
        });`,
      'test/fixtures.js': `exports.fixtures = require('typeorm-fixture-graph').createFixtures({
          dataSource: require('../source.js')(), capture: { sanitize: { '*.email': 'email' } } });`,
    });
    const { code, stderr } = await runCommand(folder, ['extract', '--all', '-d', 'production.js']);
    expect(code, stderr).to.equal(0);
    expect(stderr)
      .to.contain('settings of test/fixtures.js')
      .and.contain('Read 1 row')
      .and.contain("'Shop.phone': 'mask'");
    expect(committedText(join(folder, 'fixtures')))
      .to.contain('@example.com')
      .and.not.contain('oq1971');
  });
});
