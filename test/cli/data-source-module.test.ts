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

  it('gives the types of entities from a package by exporting them again, and is told so once', async () => {
    const names = ['Ant', 'Bee', 'Cod', 'Doe', 'Eel'];
    const folder = appWith({
      'node_modules/zoo/index.js': `const { EntitySchema } = require('typeorm');
        for (const name of ${JSON.stringify(names)})
          exports[name] = new EntitySchema({ name, columns: { id: { type: 'int', primary: true } } });`,
      'data-source.js': `const zoo = require('zoo');
        exports.dataSource = new (require('typeorm').DataSource)({ type: 'sqljs', entities: Object.values(zoo) });
        exports.Ant = zoo.Ant;`,
      ...Object.fromEntries(names.map((name) => [`fixtures/${name}.yml`, 'first: { id: 1 }'])),
    });
    const { stderr } = await runCommand(folder, ['types', '-d', 'data-source.js']);
    expect(stderr.match(/No module.*/g)).to.deep.equal([
      'No module of the project exports Bee, Cod, Doe and 1 more, so only their names are checked.',
    ]);
  });
});
