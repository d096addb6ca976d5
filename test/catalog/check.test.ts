import { expect } from 'chai';
import { basename } from 'node:path';
import { BeforeInsert, Column, Entity, PrimaryGeneratedColumn, Tree, TreeParent } from 'typeorm';
import { entities } from '../../examples/company/entities';
import { offlineFixtures } from '../support/project';

const faultsIn = async (...args: Parameters<typeof offlineFixtures>) =>
  (await offlineFixtures(...args).check()).map(({ file = '', line, code }) => `${basename(file)}:${line} ${code}`);

describe('check', () => {
  it('finds nothing in the company, with no database', async () => {
    expect(await faultsIn(entities, 'fixtures')).to.deep.equal([]);
  });

  it('reports every fault of every file once, in order', async () => {
    const files = {
      'assets.yml': `
        dangling: { serial: A, product: nope }
        no_product: { serial: B }
        null_product: { serial: C, product: null }
        null_serial: { serial: null, product: pen }
        two_faults: { serial: D, product: pen, inService: maybe, vendor: nobody }`,
      'employees.yml': `
        ann: { name: Ann, email: same }
        bob: { name: Bob, email: same, hiredAt: never }
        typo: { nmae: Typo, email: other }`,
      'gadgets.yml': 'thing: {}',
      'groups.yml': 'a: [',
      'products.yml': 'pen: { id: 1, name: Pen, price: 1 }\nink: { id: 1, name: Ink, price: 1 }',
      'vendors.yml': 'twice: { name: A }\ntwice: { name: B }',
    };
    expect(await faultsIn(entities, files)).to.deep.equal([
      'assets.yml:1 UNKNOWN_FIXTURE',
      'assets.yml:2 MISSING_VALUE',
      'assets.yml:3 MISSING_VALUE',
      'assets.yml:4 MISSING_VALUE',
      'assets.yml:5 INVALID_VALUE',
      'assets.yml:5 UNKNOWN_FIXTURE',
      'employees.yml:2 INVALID_VALUE',
      'employees.yml:2 DUPLICATE_KEY',
      'employees.yml:3 UNKNOWN_KEY',
      'gadgets.yml:1 UNKNOWN_ENTITY',
      'groups.yml:1 SYNTAX_ERROR',
      'products.yml:1 DUPLICATE_KEY',
      'products.yml:2 DUPLICATE_KEY',
      'vendors.yml:2 DUPLICATE_LABEL',
    ]);
  });

  it('takes a link from the other side, or a raw key, for a required value', async () => {
    const files = {
      'employees.yml': 'ann: { name: Ann, email: a, badge: one }',
      'badges.yml': 'one: { code: A }\ntwo: { code: B, employeeId: 9 }',
    };
    expect(await faultsIn(entities, files)).to.deep.equal([]);
  });

  it('asks for no value that an initialiser or a running hook gives', async () => {
    @Entity()
    class Post {
      @PrimaryGeneratedColumn() id!: number;
      @Column('varchar') state = 'draft';
      @Column('varchar') slug!: string;
      @BeforeInsert() makeSlug() {
        this.slug = 'slug';
      }
    }
    expect(await faultsIn([Post], { 'posts.yml': 'one:' })).to.deep.equal([]);
    expect(await faultsIn([Post], { 'posts.yml': 'one:' }, { hooks: false })).to.deep.equal([
      'posts.yml:1 MISSING_VALUE',
    ]);
  });

  it('finds a record that is its own ancestor in a tree', async () => {
    @Entity()
    @Tree('materialized-path')
    class Folder {
      @PrimaryGeneratedColumn() id!: number;
      @TreeParent() parent!: Folder;
    }
    expect(await faultsIn([Folder], { 'folders.yml': 'a: { parent: a }' })).to.deep.equal([
      'folders.yml:1 UNLOADABLE_CYCLE',
    ]);
  });

  it('reports a folder with no fixtures', async () => {
    expect(await faultsIn(entities, {})).to.deep.equal([':undefined NO_FIXTURE_FILES']);
  });
});
