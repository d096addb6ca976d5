import { expect } from 'chai';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { appWith, companyFiles, runCommand, runNode } from '../support/command';

const { 'entities.js': entities, 'data-source.js': dataSource } = companyFiles();
const bare = (manifest: object, files = {}) =>
  appWith({
    'entities.js': entities!,
    'data-source.js': dataSource!,
    'package.json': JSON.stringify(manifest),
    ...files,
  });
const read = (folder: string, file: string) => readFileSync(join(folder, file), 'utf8');

const TWO_TESTS = `
  const assert = require('node:assert');
  const { load } = require('./fixtures');
  const { dataSource } = require('../data-source');
  it('loads', async () => assert.equal((await load('badge__example')).employee.name, 'Example'));
  it('is rolled back', async () => assert.equal(await dataSource.manager.count('Badge'), 0));`;

describe('fixture-graph init', () => {
  const runners = {
    mocha: ['node_modules/mocha/bin/mocha.js', '--require', 'test/fixtures.js', 'test/a.test.js'],
    jest: [
      'node_modules/jest/bin/jest.js',
      '-i',
      '--config',
      '{"transform":{},"setupFilesAfterEnv":["<rootDir>/test/fixtures-setup.js"]}',
    ],
    'node --test': ['test/a.test.js'],
  };
  for (const [script, args] of Object.entries(runners)) {
    it(`sets up ${script} so that a starter fixture loads and is rolled back`, async () => {
      const prelude = script.startsWith('node')
        ? "require('./fixtures-setup'); const { it } = require('node:test');"
        : '';
      const folder = bare(
        { scripts: { test: script }, devDependencies: { vitest: '*' } },
        { 'test/a.test.js': prelude + TWO_TESTS },
      );
      expect((await runCommand(folder, ['init'])).code).to.equal(0);
      expect(readdirSync(join(folder, 'fixtures'))).to.have.length(7);
      const { code, stdout, stderr } = await runNode(folder, args);
      expect(code, stdout + stderr).to.equal(0);
      expect(stdout + stderr).to.match(/2 pass|pass 2/);
    });
  }

  it('overwrites nothing, and refers to the fixtures that exist', async () => {
    const own = {
      'fixtures/product.yml': 'pen: { name: Pen, price: 1 }',
      'fixtures/vendors.yml': '# Soon',
      'test/fixtures-setup.js': '// Mine',
    };
    const folder = bare({}, own);
    await runCommand(folder, ['init']);
    for (const [file, text] of Object.entries(own)) expect(read(folder, file)).to.equal(text);
    expect(read(folder, 'fixtures/assets.yml')).to.equal('example:\n  serial: Example\n  product: pen\n');
    expect(await runCommand(folder, ['init'])).to.include({
      code: 0,
      stderr: 'Kept test/fixtures.js.\nKept fixtures/vendors.yml.\n',
    });
  });

  it('writes TypeScript for Vitest, with starters that load for many kinds of column', async () => {
    const folder = appWith({
      'package.json': '{ "type": "module", "devDependencies": { "vitest": "*" } }',
      'src/data-source.ts': `
        import { ChildEntity, Column, DataSource, Entity, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm';
        @Entity() @TableInheritance({ column: { type: 'varchar', name: 'kind' } }) class Thing {
          @PrimaryColumn('uuid') id!: string;
          @Column({ length: 2, unique: true }) code!: string;
          @Column() count!: number;
          @Column() madeAt!: Date;
          @Column('time') opens!: string;
          @Column('simple-enum', { enum: ['on', 'off'] }) state!: string;
          @Column('simple-json') data!: object;
          @Column('simple-array') tags!: string[];
          @Column('blob') bytes!: Buffer;
          @Column('int', { transformer: { to: (each) => each?.cents, from: (cents) => ({ cents }) } }) price!: object;
          @Column('uuid') parentId!: string;
          @ManyToOne(() => Thing) parent!: Thing;
        }
        @ChildEntity() class Gadget extends Thing {}
        export const AppDataSource = new DataSource({ type: 'sqljs', entities: [Thing, Gadget], synchronize: true });`,
    });
    expect((await runCommand(folder, ['init'])).stderr).to.include('test.setupFiles');
    expect(read(folder, 'test/fixtures.ts')).to.include(
      "import { AppDataSource as dataSource } from '../src/data-source.js';",
    );
    expect(read(folder, 'test/fixtures-setup.ts')).to.include("from 'typeorm-fixture-graph/vitest'");
    expect((await runCommand(folder, ['load'])).stderr).to.equal('Loaded 2 fixtures.\n');
  });
});
