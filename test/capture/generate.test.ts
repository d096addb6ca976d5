import { appendFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { createFixtures } from '../../src';
import { generate, type GenerateContext } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { blog, Comment, Profile, seedBlog, Tag, Team, User } from './blog';
import { expectFiles, filesIn } from './support';

onEachEngine('generate', (engine) => {
  const project = useProject(engine, blog);
  const start = () => {
    const root = folderWith({ 'factories/users.js': '// 1\n' });
    const folder = join(root, 'fixtures');
    return { folder, fixtures: project.fixtures(folder), watch: [join(root, 'factories')] };
  };
  const teams =
    (...names: string[]) =>
    ({ manager }: GenerateContext) =>
      manager.save(
        Team,
        names.map((name) => ({ name })),
      );

  it("writes the factories' rows under the given names, and leaves the database as it was", async () => {
    const { fixtures, watch } = start();
    const result = await generate(
      fixtures,
      async ({ manager, name }) => void name('launch', (await seedBlog(manager)).post),
      { watch },
    );
    expect(result.ran).to.equal(true);
    expect(await project.counts()).to.deep.equal({});
    await fixtures.begin();
    const post: any = await fixtures.load('post__launch');
    expect([post.author.name, post.tags.length]).to.deep.equal(['Bob', 2]);
  });

  it('passes over a link that leads nowhere in a watched folder', async () => {
    const { folder, fixtures, watch } = start();
    symlinkSync('gone.js', join(watch[0], 'old.js'));
    await generate(fixtures, teams('Core'), { watch });
    expectFiles(folder, { 'teams.yml': 'core:\n  name: Core\n' });
    expect((await generate(fixtures, teams('Core'), { watch })).ran).to.equal(false);
  });

  it('gives a row the name that it has now, and updates a record whose label stays', async () => {
    const { folder, fixtures } = start();
    const run = (label: string, role: string) =>
      generate(
        fixtures,
        async ({ manager, name }) => {
          name(label, await manager.save(Tag, { slug: 'sql' }), Tag);
          await manager.save(User, { name: 'Bob', email: 'bob@corp.test', role });
        },
        { force: true },
      );
    await run('old', 'admin');
    expect(await run('new', 'guest')).to.deep.include({
      added: ['tag__new'],
      updated: ['user__bob'],
      removed: ['tag__old'],
    });
    expect(filesIn(folder)['users.yml']).to.contain('role: guest');
  });

  it('starts from empty tables', async () => {
    const fixtures = await project.scoped({ 'teams.yml': 'mine: { name: Mine }' });
    await project.dataSource.manager.save(Team, { name: 'Stray' });
    expect((await generate(fixtures, teams('A'))).added).to.deep.equal(['team__a']);
    expect(await project.query('SELECT "name" FROM "teams"')).to.deep.equal([{ name: 'Stray' }]);
  });

  it('runs again only when a watched file has changed or its records are gone', async () => {
    const { folder, fixtures, watch } = start();
    await generate(fixtures, teams('A', 'B'), { watch });
    appendFileSync(join(folder, 'teams.yml'), '\n# mine\nmine: { name: Mine }\n');
    writeFileSync(join(watch[0], 'users.js'), '// 1\r\n');
    expect((await generate(fixtures, () => expect.fail('it ran'), { watch })).ran).to.equal(false);

    writeFileSync(join(watch[0], 'more.js'), '');
    expect(await generate(fixtures, teams('B', 'C'), { watch })).to.deep.include({
      added: ['team__c'],
      removed: ['team__a'],
      updated: [],
    });
    expectFiles(folder, { 'teams.yml': 'b:\n  name: B\n\n# mine\nmine: { name: Mine }\n\nc:\n  name: C\n' });
    rmSync(join(folder, 'teams.yml'));
    expect((await generate(fixtures, teams('B'), { watch })).added).to.deep.equal(['team__b']);
    await failureOf(generate(fixtures, teams(), { watch: ['no/such/*.ts'] }), 'INVALID_ARGUMENT');
  });

  it('writes the same files each time, although the keys differ', async () => {
    const { folder, fixtures } = start();
    const work = async ({ manager }: GenerateContext) => {
      await seedBlog(manager);
      await manager.save(Comment, { text: 'No parent' });
      await manager.save(
        Profile,
        ['c', 'a', 'b'].map((bio) => ({ bio })),
      );
    };
    await generate(fixtures, work);
    const first = filesIn(folder, true);
    expect(await generate(fixtures, work, { force: true })).to.deep.include({ ran: true, updated: [], files: [] });
    expect(filesIn(folder, true)).to.deep.equal(first);
  });

  if (engine.name !== 'sqljs') return;

  it('refuses to be called from inside itself, which would wait for ever', async () => {
    const { fixtures } = start();
    await failureOf(
      generate(fixtures, () => generate(fixtures, teams('A'), { set: 'inner' })),
      'INVALID_ARGUMENT',
    );
  });

  it('runs again when the schema has changed', async () => {
    const { folder } = start();
    const ran = async (entities: any[]) => {
      const fixtures = createFixtures({
        dataSource: new DataSource({ type: 'sqljs', entities, synchronize: true }),
        path: folder,
      });
      return (await generate(fixtures, teams('A')).finally(fixtures.close)).ran;
    };
    expect([await ran([Team]), await ran([Team]), await ran(blog)]).to.deep.equal([true, false, true]);
  });
});
