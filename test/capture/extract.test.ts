import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DataSource, In, Like as IsLike, MoreThan, Not, Raw } from 'typeorm';
import { clearSet, extract, loadSet, rebuild } from '../../src/capture';
import { engines, onEachEngine, openDatabase } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { blog, Comment, Like, Membership, Post, seedBlog, Team, User } from './blog';
import { expectFiles, filesIn } from './support';

onEachEngine('extract', (engine) => {
  const project = useProject(engine, blog);
  const start = async (files = {}, options = {}) => {
    const folder = folderWith({ 'tags.yml': '', ...files });
    const fixtures = await project.scoped(folder, options);
    const { manager } = project.dataSource;
    return { folder, fixtures, manager, ...(await seedBlog(manager)) };
  };

  it('writes a row, what is included and every parent, as a person would', async () => {
    const { folder, fixtures, post } = await start({}, { capture: { lastResort: ['Tenant'] } });
    const result = await extract(fixtures, {
      entity: 'Post',
      where: { id: post.id },
      include: ['comments.user', 'tags'],
    });
    expectFiles(folder, {
      'posts.yml': `
        hello_world:
          title: "Hello, world!"
          body: |
            One
            Two
          author: bob
          comments: [hello_world_comment_1, hello_world_comment_2]
          tags: [news, sql]
        `,
      'comments.yml': `
        hello_world_comment_1:
          text: First
          tenant: acme_inc
          post: hello_world
          user: ann

        hello_world_comment_2:
          text: Second
          tenant: acme_inc
          post: hello_world
          user: ann
          replyTo: hello_world_comment_1
        `,
      'users.yml': `
        bob:
          name: Bob
          email: bob@corp.test
          password: masked
          tenant: acme_inc

        ann:
          name: Ann
          email: ann@corp.test
          password: !raw null
          role: admin
          address:
            zip: "01234"
        `,
      'tags.yml': 'news:\n  slug: news\n\nsql:\n  slug: sql\n',
    });
    expect(result.masked).to.deep.equal(['User.password']);

    await fixtures.clear();
    const loaded: any = await fixtures.load('post__hello_world');
    expect(loaded.comments[1].replyTo.text).to.equal('First');
    expect(loaded.author.password).to.equal('hash(masked)');
    expect(await project.counts()).to.deep.equal({
      tenants: 1,
      users: 2,
      posts: 1,
      comments: 2,
      tags: 2,
      post_tags: 2,
    });
  });

  it('does not hash a kept password twice', async () => {
    const { fixtures, bob } = await start({}, { capture: { sanitize: { 'User.password': false } } });
    expect((await extract(fixtures, [bob])).masked).to.deep.equal([]);
    await fixtures.clear();
    expect(await fixtures.load('user__bob')).to.include({ password: 'hash(hunter2)' });
  });

  it('finds the same records in a second run, and updates them in place', async () => {
    const { folder, fixtures, manager, post, bob } = await start();
    const query = { entity: Post, where: { id: post.id }, include: ['comments', 'tags'] };
    await extract(fixtures, query);
    const first = filesIn(folder, true);
    expect(await extract(fixtures, query)).to.deep.include({ added: [], updated: [], files: [] });
    expect(filesIn(folder, true)).to.deep.equal(first);

    await manager.update(Post, post.id, { title: 'Renamed' });
    await manager.createQueryBuilder().relation(Post, 'tags').of(post).remove('news');
    await manager.save(Comment, { text: 'Third', post, user: bob });
    expect(await extract(fixtures, query)).to.deep.include({
      added: ['comment__hello_world_comment_1'],
      updated: ['post__hello_world'],
    });
    expect(filesIn(folder)['posts.yml'])
      .to.contain('title: Renamed')
      .and.contain('tags: [sql]')
      .and.contain('hello_world_comment_1]');
  });

  it('refers to a row that is a fixture by its label, and leaves its record and key alone', async () => {
    const users = "# people\nchief:\n  name: <%= 'Ch' + 'ief' %>\n  password: open sesame\n";
    const { folder, fixtures, save } = await start({ 'users.yml': users });
    const chief: any = await fixtures.load('user__chief');
    const post = await save(Post, { title: 'Memo', author: chief });
    expect(await extract(fixtures, { entities: { the_memo: post } })).to.deep.include({
      added: ['post__the_memo'],
      updated: [],
    });
    expectFiles(folder, { 'users.yml': users, 'posts.yml': 'the_memo:\n  title: Memo\n  author: chief\n' });
    expect(await fixtures.load<any>('post__the_memo')).to.nested.include({ 'author.id': chief.id });
  });

  it('knows fixtures whose keys the database made, before and after it writes', async () => {
    const { fixtures, save } = await start(
      { 'teams.yml': 'one: { name: Same }\ntwo: { name: Same }' },
      { ids: 'database' },
    );
    const [, two]: any = await fixtures.load('teams');
    const membership = await save(Membership, { user: await save(User, { name: 'Cy' }), team: two });
    expect((await extract(fixtures, [membership])).added).to.have.members(['user__cy', 'membership__cy_membership_1']);
    expect(await fixtures.load('membership__cy_membership_1')).to.include({ teamId: two.id });
    expect((await project.counts()).teams).to.equal(2);
  });

  it('takes the join entity on the way to an included list, and polymorphic parents', async () => {
    const { folder, fixtures, save, bob, other } = await start();
    await save(Membership, { user: bob, team: await save(Team, { name: 'Core' }), level: 2 });
    await save(Like, { subjectType: 'Post', subjectId: other.id });
    await extract(fixtures, { entity: 'users', where: { name: 'Bob' }, include: ['teams'] });
    await extract(fixtures, { entity: Like });
    expectFiles(folder, {
      'memberships.yml': 'bob_membership_1:\n  level: 2\n  user: bob\n  team: core\n',
      'likes.yml': 'other_like_1:\n  subject: other (Post)\n',
    });
    await fixtures.clear();
    const [loaded, like]: any = await fixtures.load('user__bob', 'like__other_like_1');
    expect(loaded.memberships[0].team.name).to.equal('Core');
    expect(like.subjectId).to.equal(await fixtures.identify('post__other'));
  });

  it('follows a polymorphic type that has a namespace, and keeps that type', async () => {
    const { folder, fixtures, save, other } = await start();
    await save(Like, { subjectType: 'Blog::Post', subjectId: other.id });
    await extract(fixtures, { entity: Like });
    expectFiles(folder, { 'likes.yml': 'other_like_1:\n  subject: "other (Blog::Post)"\n' });
    await fixtures.clear();
    expect(await fixtures.load('like__other_like_1')).to.include({
      subjectType: 'Blog::Post',
      subjectId: await fixtures.identify('post__other'),
    });
  });

  it('takes the conditions that find() takes, and a limit', async () => {
    const { fixtures, bob, post } = await start();
    const found = async (where: object, limit?: number) =>
      (await extract(fixtures, { entity: Post, where, limit, dryRun: true })).added.filter((name) =>
        name.startsWith('post'),
      );
    for (const where of [
      { author: { name: 'Bob' } },
      { author: bob.id },
      { authorId: [bob.id] },
      { title: IsLike('He%') },
      { tags: { slug: 'sql' } },
      { draft: false },
    ]) {
      expect(await found(where), JSON.stringify(where)).to.deep.equal(['post__hello_world']);
    }
    for (const where of [{ body: null }, { id: MoreThan(post.id) }, [{ draft: true }, { title: "'; --" }]]) {
      expect(await found(where)).to.deep.equal(['post__other']);
    }
    expect(await found({}, 1)).to.deep.equal(['post__hello_world']);
    await failureOf(found({ id: undefined }), 'INVALID_ARGUMENT');
    expect((await failureOf(found({ titel: 'x' }), 'INVALID_ARGUMENT')).message).to.contain('"title"');
    await failureOf(found({ title: 'none' }), 'CAPTURE_FAILED');
  });

  it('refuses a runaway graph, and says where it grew', async () => {
    const { folder, fixtures } = await start();
    const seen: number[] = [];
    const query = { entity: Post, include: ['comments'], maxRows: 3, onProgress: (rows: number) => seen.push(rows) };
    expect((await failureOf(extract(fixtures, query), 'LIMIT_EXCEEDED')).message)
      .to.contain('2 of comments')
      .and.contain('maxRows');
    expect(seen).to.deep.equal([2, 4]);
    expect(filesIn(folder, true)).to.deep.equal({ 'tags.yml': '' });
  });

  it('saves a set, which can be rebuilt, loaded and cleared', async () => {
    const { folder, fixtures, manager, save, second } = await start();
    const where = { title: Not(In(['Other'])) };
    await extract(fixtures, { entity: Post, where, include: ['comments'], set: 'bug', prefix: 'bug' });
    const manifest = () => JSON.parse(readFileSync(join(folder, '.capture/sets/bug.json'), 'utf8'));
    expect(manifest()).to.deep.include({ format: 1, counts: { Comment: 2, Post: 1, Tenant: 1, User: 2 } });
    expect(manifest().query.where).to.deep.equal({ title: { $not: { $in: ['Other'] } } });

    await manager.delete(Comment, second.id);
    await save(Post, { title: 'Later' });
    expect(await rebuild(fixtures, 'bug')).to.deep.include({
      added: ['post__bug_later'],
      removed: ['comment__bug_acme_inc_comment_2'],
    });
    expect(filesIn(folder)['posts.yml']).to.contain('comments: [bug_acme_inc_comment_1]\n');

    await save(Team, { name: 'Stays' });
    await clearSet(fixtures, 'bug');
    expect(await project.counts()).to.deep.equal({ teams: 1, tags: 2 });
    expect(await loadSet(fixtures, 'bug')).to.deep.equal({ Comment: 1, Post: 2, Tenant: 1, User: 2 });
    expect(await project.counts()).to.include({ posts: 2, comments: 1, users: 2 });

    await failureOf(extract(fixtures, { entity: Post, where: { id: Raw('1') }, set: 'raw' }), 'INVALID_ARGUMENT');
    await failureOf(extract(fixtures, { entity: Post, set: '../up' }), 'INVALID_ARGUMENT');
    expect((await failureOf(rebuild(fixtures, 'bugg'), 'INVALID_ARGUMENT')).message).to.contain('"bug"');
    writeFileSync(join(folder, '.capture/sets/bug.json'), JSON.stringify({ ...manifest(), format: 3 }));
    expect((await failureOf(rebuild(fixtures, 'bug'), 'UNSUPPORTED_FORMAT')).message).to.contain('Upgrade');
  });

  it('sends one query for each table and step, however many rows there are', async () => {
    const { fixtures, manager, post } = await start();
    const users = await manager.save(
      User,
      Array.from({ length: 150 }, () => ({ name: 'Reader' })),
    );
    await manager.save(
      Comment,
      users.map((user) => ({ text: 'Hi', post, user })),
    );
    const query = { entity: Post, where: { id: post.id }, include: ['comments.user'] };
    // The schema is read once, by whichever call first needs it.
    await extract(fixtures, { entity: 'Tenant', dryRun: true });
    const statements = await project.statementsOf(() => extract(fixtures, query));
    expect(statements.filter((sql) => sql.startsWith('SELECT')).length).to.be.within(1, 5);
    expect(await fixtures.attributes('user__reader_150')).to.include({ name: 'Reader' });
  });
});

onEachEngine(
  'extract from another database',
  (engine) => {
    const project = useProject(engine, blog);
    let from: DataSource;
    let rows: Awaited<ReturnType<typeof seedBlog>>;
    before(async () => (rows = await seedBlog((from = await openDatabase(engine, blog, {}, 'source')).manager)));
    after(() => from.destroy());

    it('does not take a row for a fixture just because both have the id 1', async () => {
      const users = 'root: { id: 1, name: Root }\nour_ann: { name: Annie, email: ann@corp.test }\n';
      const folder = folderWith({ 'users.yml': users });
      const fixtures = project.fixtures(folder);
      expect((await extract(fixtures, { entity: Post, from, set: 'all' })).added)
        .to.include('user__bob')
        .and.not.include('user__ann');
      expect(filesIn(folder)['users.yml'].startsWith(users)).to.equal(true);
      expect(filesIn(folder)['posts.yml']).to.contain('author: our_ann');
      expect((await rebuild(fixtures, 'all', { from })).files).to.deep.equal([]);
      expect((await failureOf(rebuild(fixtures, 'all'), 'INVALID_ARGUMENT')).message).to.contain('another database');
      expect(await project.counts()).to.deep.equal({});
    });

    if (!engine.isServer) return;

    it('never lets the source drop or change its schema', async () => {
      const dangerous = new DataSource({ ...from.options, dropSchema: true, synchronize: true });
      const { added } = await extract(project.fixtures(join(folderWith({}), 'new')), {
        entity: 'Tenant',
        from: dangerous,
      });
      expect(added).to.deep.equal(['tenant__acme_inc']);
      expect(dangerous.isInitialized).to.equal(false);
      expect(await from.manager.count(Post)).to.equal(2);
    });

    it('sees one snapshot while others write', async () => {
      const folder = folderWith({});
      const source = await new DataSource({ ...from.options, synchronize: false }).initialize();
      const { createQueryRunner } = source;
      source.createQueryRunner = (mode) => {
        const runner = createQueryRunner.call(source, mode);
        const { query } = runner;
        runner.query = (async (...sent: [string]) => {
          if (/FROM .users/.test(sent[0])) await from.manager.update(User, rows.bob.id, { role: 'changed' });
          return query.apply(runner, sent as any);
        }) as any;
        return runner;
      };
      await extract(project.fixtures(folder), { entity: Post, from: source }).finally(() => source.destroy());
      expect(await from.manager.countBy(User, { role: 'changed' })).to.equal(1);
      expect(filesIn(folder)['users.yml']).to.contain('bob:').and.not.contain('changed');
    });
  },
  engines.filter(({ name }) => name !== 'pglite'),
);
