import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { appWith, runCommand } from '../support/command';

const tags = (name: string) => `entity: Tag\nitems:\n  ${name}{1..2}: { name: ${name}($current) }`;

function app(location: string, files: Record<string, string> = {}) {
  const folder = appWith({
    'dataSource.ts': `
      import { DataSource, EntitySchema } from 'typeorm';
      const columns: any = { id: { type: Number, primary: true, generated: true }, name: { type: String } };
      const entities = [new EntitySchema({ name: 'Tag', columns })];
      export default new DataSource({ type: 'sqljs', location: '${location}', autoSave: true, entities });`,
    'old/tags.yml': tags('old'),
    'new/tags.yml': tags('new'),
    ...files,
  });
  const rows = async () => {
    const dataSource = await new DataSource({
      type: 'sqljs',
      database: readFileSync(join(folder, location)),
    }).initialize();
    return (await dataSource.query('SELECT * FROM tag').finally(() => dataSource.destroy()))
      .map(Object.values)
      .join(' ');
  };
  return { rows, load: (...args: string[]) => runCommand(folder, ['load', ...args]) };
}

describe('fixture-graph load with the arguments of typeorm-fixtures-cli', () => {
  it('reads the paths given, and starts from empty tables with --sync', async () => {
    const { load, rows } = app('app_test.db', { 'setup.js': 'console.log("set up")' });
    const first = await load('old', '--sync', '--debug', '--color', '--ignoreDecorators', '--require=./setup.js');
    expect(first.stderr).to.match(/set up[^]*Loaded 2/);
    await load('./new/tags.yml', '-d=dataSource.ts', '--no-sync', '--no-debug', '--no-color', '--no-ignoreDecorators');
    expect(await rows()).to.equal('1,old1 2,old2 3,new1 4,new2');
    await load('new', 'old', '--dataSource=./dataSource.ts', '--sync');
    expect(await rows()).to.equal('1,new1 2,new2 3,old1 4,old2');
  });

  it('takes several modules after one --require', async () => {
    const say = (word: string) => `console.error('ran ${word}')`;
    const { load, rows } = app('app_test.db', { 'a.js': say('a'), 'b.js': say('b'), 'c.js': say('c') });
    const { stderr } = await load('old', '--sync', '--require', './a.js', './b.js', './c');
    expect(stderr).to.match(/ran a[^]*ran b[^]*ran c[^]*Loaded 2/);
    expect(await rows()).to.equal('1,old1 2,old2');
  });

  it('leaves the rows of a first load alone, even one that a processor changed', async () => {
    const { load, rows } = app('app_test.db', {
      'loud/tags.yml': 'entity: Tag\nprocessor: ./shout\nitems:\n  a: { name: a }',
      'loud/shout.js': "module.exports = class { postProcess(_, tag) { tag.name += '!'; } };",
    });
    await load('old', 'loud', '--sync');
    await load('old', 'loud');
    expect(await rows()).to.equal('1,old1 2,old2 3,a!');
  });

  it('drops nothing from a database that is not allowed, or for files with a fault', async () => {
    const { load, rows } = app('shop.db', { 'bad/tags.yml': 'entity: Tag\nitems:\n  a: { name: "@nobody" }' });
    expect((await load('old', '--sync', '--allow-database', 'shop.db')).code).to.equal(0);
    expect((await load('new', '--sync')).stderr).to.match(/UNSAFE_DATABASE: --sync refuses/);
    expect((await load('bad', '--sync', '--allow-database', 'shop.db')).stderr).to.include('UNKNOWN_FIXTURE');
    expect(await rows()).to.equal('1,old1 2,old2');
  });

  for (const type of ['commonjs', 'module']) {
    it(`runs TypeScript fixtures and processors in a ${type} project`, async () => {
      const { load, rows } = app('app_test.db', {
        'package.json': JSON.stringify({ type }),
        'typed/tags.ts':
          "export default { entity: 'Tag' as string, processor: './shout', items: { a: { name: 'a' } } };",
        'typed/shout.ts':
          "import { mark } from './mark.js';\nexport default class { postProcess(_: string, tag: any) { tag.name += mark; } }",
        'typed/mark.ts': "export const mark: string = '!';",
      });
      expect((await load('typed', '--sync')).stderr).to.include('Loaded 1');
      expect(await rows()).to.equal('1,a!');
    });
  }
});
