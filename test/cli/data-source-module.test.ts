import { expect } from 'chai';
import { appWith, runCommand } from '../support/command';

describe('the module of a DataSource', () => {
  it('may assign it to module.exports', async () => {
    const folder = appWith({
      'data-source.js': `const { DataSource, EntitySchema } = require('typeorm');
        const note = new EntitySchema({ name: 'Note', columns: { id: { type: 'int', primary: true } } });
        module.exports = new DataSource({ type: 'sqljs', entities: [note] });`,
      'fixtures/notes.yml': 'first: { id: 1 }',
    });
    const { code, stderr } = await runCommand(folder, ['check', '-d', 'data-source.js']);
    expect(stderr).to.include('Found no fault in 1 fixture');
    expect(code).to.equal(0);
  });
});
