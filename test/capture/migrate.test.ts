import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { extract, migrate } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { dedent, folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { blog } from './blog';
import { expectFiles, filesIn } from './support';

const migration = (up: string, down = '') =>
  `exports.up = async ({ manager, load, dropped }) => { ${up} };\nexports.down = async ({ manager }) => { ${down} };`;

onEachEngine('migrate', (engine) => {
  const project = useProject(engine, blog);
  const start = (files: Record<string, string>, options = {}) => {
    const folder = folderWith(files);
    return { folder, fixtures: project.fixtures(folder, options) };
  };
  const users = '# people\nbob:\n  name: Bob\n  password: secret\n';

  it('runs pending migrations in order, once, and rolls the last one back', async () => {
    const { folder, fixtures } = start({
      'users.yml': users,
      'migrations/20240102000000-second.cjs': migration(
        `await manager.save('Post', { title: (await load('user__bob')).role, author: await load('user__bob') })`,
        `await manager.delete('Post', { title: 'admin' })`,
      ),
      'migrations/20240101000000-first.cjs': migration(
        `await manager.update('User', { name: 'Bob' }, { role: 'admin' })`,
      ),
    });
    expect((await migrate(fixtures)).migrations).to.deep.equal(['20240101000000-first', '20240102000000-second']);
    expectFiles(folder, {
      'users.yml': `${users}  role: admin\n`,
      'posts.yml': 'admin:\n  title: admin\n  author: bob\n',
    });
    expect(await project.counts()).to.deep.equal({});
    expect(await fixtures.attributes('user__bob')).to.include({ role: 'admin' });
    expect(await migrate(fixtures)).to.deep.include({ migrations: [], files: [] });

    expect((await migrate(fixtures, { rollback: true })).removed).to.deep.equal(['post__admin']);
    const version = join(folder, '.capture/migrations.json');
    expect(JSON.parse(readFileSync(version, 'utf8'))).to.deep.equal({ format: 1, applied: ['20240101000000-first'] });
    writeFileSync(version, '{ "format": 2 }');
    expect((await failureOf(migrate(fixtures), 'UNSUPPORTED_FORMAT')).message).to.contain('format 2');
  });

  it('changes neither files nor version unless every migration succeeds', async () => {
    const { folder, fixtures } = start({
      'users.yml': `${users}  gone: 1\n`,
      'migrations/1-fine.cjs': migration(`await manager.save('Team', { name: 'New' })`),
      'migrations/2-broken.cjs': migration(`\nthrow new Error('oops')`),
    });
    const before = filesIn(folder, true);
    const error = await failureOf(migrate(fixtures), 'MIGRATION_FAILED');
    expect(error.message).to.contain('2-broken failed: oops');
    expect(filesIn(folder, true)).to.deep.equal(before);
    expect(await project.counts()).to.deep.equal({});
  });

  it('with nothing pending, drops the keys that are gone and names the required ones that are new', async () => {
    const { folder, fixtures } = start({
      'users.yml': 'bob:\n  fullName: Bob # old\n  address: { street: Main, zip: 1 }\n',
    });
    expect(await migrate(fixtures)).to.deep.include({
      dropped: ['User.fullName', 'User.address.street'],
      missing: ['User.name'],
    });
    expectFiles(folder, { 'users.yml': 'bob:\n  address: { zip: 1 }\n' });
  });

  it('finds dropped and missing keys whatever the labels and keys say', async () => {
    const label = 'he has no name, but has the key "x"';
    const { folder, fixtures } = start({ 'users.yml': `${label}:\n  role: admin\n  "full\\nname": Bob\n` });
    expect(await migrate(fixtures)).to.deep.include({ dropped: ['User.full\nname'], missing: ['User.name'] });
    expectFiles(folder, { 'users.yml': `${label}:\n  role: admin\n` });
  });

  it('lets a migration fill a new required column from a dropped one', async () => {
    const up = `for (const [name, { fullName }] of Object.entries(dropped)) await manager.update('User', (await load(name)).id, { name: fullName })`;
    const files = {
      'users.yml': 'bob:\n  fullName: Bob $LABEL\nann: { fullName: Ann }\n',
      'migrations/1-rename.cjs': migration(up),
    };
    const { folder, fixtures } = start(files);
    await migrate(fixtures);
    expectFiles(folder, { 'users.yml': 'bob:\n  name: Bob bob\nann: { name: Ann }\n' });

    const forgetful = start({ ...files, 'teams.yml': 'core:\n' });
    expect((await failureOf(migrate(forgetful.fixtures), 'MIGRATION_FAILED')).message).to.contain('Team.name');
  });

  it('relabels records, the references to them and the sets that have them', async () => {
    const files = {
      'users.yml': `
        u1: # the boss
          name: Bob
          email: $LABEL@example.com
          teams: [t1]
          posts:
            p1: { title: Hello }
        u2: { name: Bob }
        `,
      'comments.yml': 'c1: { text: Hi, user: u2, post: p1 }\n',
      'teams.csv': '_label,name\nt1,Core\n',
      'likes.yml': 'l1:\n  subject: p1 (Post)\n',
    };
    const { folder, fixtures } = start(files, { capture: { labels: { User: '{name}', Post: '{author}_{title}' } } });
    await fixtures.isolate(async () =>
      extract(fixtures, [await fixtures.load<object>('comment__c1')], { set: 'some' }),
    );
    const { relabelled } = await migrate(fixtures, { relabel: true });
    expect(relabelled).to.deep.equal({ user__u1: 'user__bob', user__u2: 'user__bob_2', post__p1: 'post__bob_hello' });
    expectFiles(folder, {
      'users.yml': dedent(files['users.yml'])
        .replace('u1:', 'bob:')
        .replace('u2:', 'bob_2:')
        .replace('p1:', 'bob_hello:')
        .replace('$LABEL', 'u1'),
      'comments.yml': 'c1: { text: Hi, user: bob_2, post: bob_hello }\n',
      'likes.yml': 'l1:\n  subject: bob_hello (Post)\n',
    });
    expect(filesIn(folder, true)['.capture/sets/some.json']).to.contain('bob_hello');
    expect((await migrate(fixtures, { relabel: true })).files).to.deep.equal([]);
  });

  it('does not relabel a record that a template refers to', async () => {
    const files = {
      'teams.yml': 't1: { name: Core }\n',
      'likes.yml': "l: { subjectType: x, subjectId: <%= identify('team__t1') %> }",
    };
    const { folder, fixtures } = start(files, { capture: { labels: { Team: '{name}' } } });
    expect((await failureOf(migrate(fixtures, { relabel: true }), 'CAPTURE_FAILED')).message).to.contain('team__t1');
    expect(filesIn(folder, true)).to.deep.equal(files);
  });
});
