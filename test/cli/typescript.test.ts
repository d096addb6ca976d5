import { expect } from 'chai';
import { appWith, runCommand } from '../support/command';

/** Entities that import each other, with bare columns whose types only the whole program knows. */
const sources = (suffix: string, here: string) => ({
  'tsconfig.json': `{
    // A comment
    "compilerOptions": { "strict": true, "target": "es2021", "noEmit": true, "paths": { "@app/*": ["./src/*"] } },
  }`,
  'src/kinds/index.ts': `export { Role, Slug } from './role${suffix}';`,
  'src/kinds/role.ts': `export enum Role { Admin = 'admin' }\nexport type Slug = string;`,
  'src/user.entity.ts': `
    import { Column, Entity, JoinColumn, OneToOne, PrimaryGeneratedColumn } from 'typeorm';
    import { Role, Slug } from '@app/kinds${suffix && '/index.js'}';
    import { Profile } from './profile.entity${suffix}';
    @Entity() export class User {
      @PrimaryGeneratedColumn() id!: number;
      @Column() role!: Role;
      @Column() slug!: Slug;
      @Column() born!: Date;
      @OneToOne(() => Profile, (profile) => profile.user) @JoinColumn() profile!: Profile;
    }`,
  'src/profile.entity.ts': `
    import { Column, Entity, ManyToOne, OneToOne, PrimaryGeneratedColumn, Relation } from 'typeorm';
    import { User } from '@app/user.entity${suffix}';
    @Entity() export class Profile {
      @PrimaryGeneratedColumn() id!: number;
      @Column() isPublic!: boolean;
      @OneToOne(() => User, (user) => user.profile) user!: User;
      @ManyToOne(() => User) editor!: Relation<User>;
    }`,
  'src/data-source.ts': `
    import { DataSource, DataSourceOptions } from 'typeorm';
    import settings from './settings.json';
    const options: DataSourceOptions = { type: 'sqljs', ...settings, entities: [${here} + '/*.entity.ts'] };
    export default new DataSource(options);`,
  'src/settings.json': '{ "synchronize": true }',
  'test/fixtures.ts': `
    import { createFixtures } from 'typeorm-fixture-graph';
    import dataSource from '@app/data-source${suffix}';
    export const fixtures = createFixtures({ dataSource });`,
  'fixtures/users.yml': 'ann: { role: admin, slug: 007, born: 2001-02-03, profile: { ann: { isPublic: true } } }',
});
const HERE = "new URL('.', import.meta.url).pathname";

describe('the command in a TypeScript project', () => {
  const loads = async (folder: string, ...args: string[]) => {
    const { code, stderr } = await runCommand(folder, ['load', '-vvv', ...args]);
    expect(code, stderr).to.equal(0);
    expect(stderr).to.include("role: 'admin', slug: '007'");
  };

  it('compiles CommonJS with path aliases, an entity glob and entities that import each other', () =>
    loads(appWith(sources('', '__dirname'))));

  it('compiles ES modules that name their sources by .js', () =>
    loads(appWith({ ...sources('.js', HERE), 'package.json': '{ "type": "module" }' })));

  it('lets an ES module import CommonJS sources by name, and gives those import.meta', () => {
    const config = `
      import { createFixtures } from 'typeorm-fixture-graph';
      import dataSource from './src/data-source';
      import { Role } from './src/kinds';
      export default createFixtures({ dataSource, locals: await Promise.resolve({ Role }) });`;
    return loads(appWith({ ...sources('', HERE), 'fixture-graph.config.mts': config }));
  });

  it('gives the place of a syntax error', async () => {
    const { code, stderr } = await runCommand(appWith({ 'test/fixtures.ts': 'export {};\nconst = 1;' }), ['load']);
    expect(code).to.equal(1);
    expect(stderr).to.include('test/fixtures.ts:2').and.not.include('    at ');
  });

  describe('without the typescript package', () => {
    const files = {
      'source.ts': `
        import { DataSource, EntitySchema } from 'typeorm';
        const tag = new EntitySchema<{ id: number }>({ name: 'Tag', columns: { id: { type: Number, primary: true } } });
        export const source: DataSource = new DataSource({ type: 'sqljs', entities: [tag], synchronize: true });`,
      'fixtures/tags.yml': 'red: { id: 1 }',
    };
    const load = (type: string, ...args: string[]) => {
      const folder = appWith({ ...files, 'package.json': JSON.stringify({ type }) }, { without: ['typescript'] });
      return runCommand(folder, ['load', '-d', 'source.ts', ...args], { NODE_PATH: '' });
    };

    it('says what to install', async () => {
      expect((await load('commonjs')).stderr)
        .to.include('no typescript package')
        .and.include('--require');
    });

    it("uses the user's own loader", async () => {
      expect((await load('commonjs', '--require', 'tsx/cjs')).stderr).to.include('Loaded 1 fixture');
      expect((await load('module', '--import', 'tsx')).stderr).to.include('Loaded 1 fixture');
    });
  });
});
