import { expect } from 'chai';
import * as typeorm from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { blogEntities } from './blog';

const processor = (body: string) => `exports.default = class { ${body} };`;
const entities = blogEntities(typeorm);

onEachEngine('loading the format of typeorm-fixtures-cli', (engine) => {
  const project = useProject(engine, entities);
  const scoped = (files: Record<string, string>, options = {}): Promise<any> => project.scoped(files, options);
  const column = async (sql: string) => (await project.query(sql)).map((row) => Object.values(row).join(' ').trim());

  it('numbers rows from 1 in file order, even where a record refers to a later one', async () => {
    const fixtures = await scoped({
      'a.yml': "entity: Post\nitems:\n  p1: { title: a, author: '@c' }\n  p2:\n  p3: { title: c, author: '@a' }",
      'b.yml':
        "entity: User\nitems:\n  a: { name: a, boss: '@c' }\n  b: { name: b }\n  c: { name: c, boss: '@d' }\n  d: { name: d, boss: '@a' }",
      'c.yml': "entity: Topic\nitems:\n  leaf: { name: leaf }\n  root: { name: root, children: ['@leaf'] }",
    });
    await fixtures.loadAll();
    expect(await column('SELECT id, name, "bossId" FROM users ORDER BY id')).to.deep.equal([
      '1 a 3',
      '2 b',
      '3 c 4',
      '4 d 1',
    ]);
    expect(await column('SELECT id, title, "authorId" FROM posts ORDER BY id')).to.deep.equal(['1 a 3', '2', '3 c 1']);
    expect(await column('SELECT id, name, "parentId" FROM topics ORDER BY id')).to.deep.equal(['1 leaf 2', '2 root']);
  });

  it('loads one record with just its graph, once, and rolls it back', async () => {
    const fixtures = await scoped({
      'a.yml':
        "entity: Post\nitems:\n  post{1..9}: { title: P($current), authorId: '@user($current)', tags: ['@tag*'] }",
      'b.yml': 'entity: User\nitems:\n  user{1..9}: { name: U($current) }',
      'c.yml': 'entity: Tag\nitems:\n  tag{1..9}:',
    });
    const post = await fixtures.load('post__post4');
    expect(post.author).to.include({ name: 'U4', id: post.authorId });
    expect((await fixtures.load('user__user4')).id).to.equal(post.authorId);
    expect(await project.counts()).to.deep.equal({ users: 1, posts: 1, tags: 1, post_tags: 1 });
    await fixtures.rollback();
    expect(await project.counts()).to.deep.equal({});
  });

  it("settles a label of two entities by the relation's, and asks for the full name elsewhere", async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: Tag\nitems:\n  main: { name: tag }',
      'b.yml': `
        entity: User
        items:
          main: { name: user }
          vague: { name: v, settings: ['@main'] }
          exact: { name: e, age: '@tag__main', settings: { likes: ['@tag__main'] } }`,
      'c.yml': "entity: Post\nitems:\n  main: { author: '@main', tags: ['@main'] }",
    });
    const { author, tags } = await fixtures.load('post__main');
    expect([author.name, tags[0].name]).to.deep.equal(['user', 'tag']);
    const { id } = tags[0];
    expect(await fixtures.load('user__exact')).to.deep.include({ age: id, settings: { likes: [{ id, name: 'tag' }] } });
    expect((await failureOf(fixtures.load('user__vague'), 'AMBIGUOUS_NAME')).message).to.include('"@user__main"');
  });

  it('gives a processor saved entities, and stores what it makes of keys that fit no column', async () => {
    const fixtures = await scoped({
      'a.yml': `
        entity: User
        processor: user
        items:
          kim: { full: Kim Lee, age: adult, email: gone, address: { zip: 0150 }, credit: 1.10, mentor: '@ann', boss: '@bo' }`,
      'b.yml': 'entity: User\nitems:\n  ann: { name: Ann, __call: { setPassword: [abc] } }\n  bo: { name: Bo }',
      'user.js': processor(`
        async preProcess(label, { email, boss, mentor, ...data }) {
          return { ...data, age: 18, boss: mentor, settings: [label, mentor.id, mentor.password, boss.name] };
        }
        postProcess(label, user) { user.name = user.full + ' of ' + user.boss.name; }`),
    });
    expect(await fixtures.check()).to.deep.equal([]);
    const kim = await fixtures.load('user__kim');
    const ann = await fixtures.load('user__ann');
    expect(kim).to.deep.include({
      name: 'Kim Lee of Ann',
      age: 18,
      email: null,
      settings: ['kim', ann.id, 'salt:cba', 'Bo'],
    });
    expect([kim.boss.id, kim.address.zip]).to.deep.equal([ann.id, '0150']);
    expect(await column(`SELECT "bossId" FROM users WHERE id = ${kim.id}`)).to.deep.equal([String(ann.id)]);
  });

  it('follows a processor that drops a link, changes a list or looks a row up, on a second load too', async () => {
    const fixtures = await scoped({
      'a.yml': `
        entity: Post
        processor: post
        parameters: {}
        items:
          dropped: { title: d, author: '@ann', tags: ['@a', '@b'] }
          found: { title: f, author: Ann, needs: '@ann' }
          byKey: { title: k, authorId: '@ann' }`,
      'b.yml': 'entity: User\nitems:\n  ann: { name: Ann }',
      'c.yml': 'entity: Tag\nitems:\n  a: { name: a }\n  b: { name: b }',
      'post.js': processor(`
        async preProcess(label, data) {
          if (label === 'dropped') return { title: data.title, tags: [data.tags[1], { name: 'new' }] };
          if (label === 'found') data.author = await globalThis.blogUsers.findOneBy({ name: data.author });
        }`),
    });
    Object.assign(globalThis, { blogUsers: project.dataSource.getRepository('User') });
    await fixtures.loadAll().finally(() => delete (globalThis as any).blogUsers);
    const { tags } = await fixtures.load('post__dropped');
    expect(tags.map((tag: any) => tag.name)).to.deep.equal(['b', 'new']);
    const rows = await column('SELECT title, name FROM posts LEFT JOIN users ON users.id = "authorId" ORDER BY title');
    expect(rows).to.deep.equal(['d', 'f Ann', 'k Ann']);
    expect((await project.counts()).post_tags).to.equal(2);
  });

  it('shows a lazy relation as a promise, and takes one back', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: Post\nitems:\n  post{1..2}: { title: P($current) }',
      'b.yml': `
        entity: Comment
        processor: comment.ts
        resolvedFields: [post]
        items:
          kept: { post: '@post1' }
          moved: { post: '@post1', other: '@post2' }`,
      'comment.ts': `
        export default class {
          preProcess(_: string, { post, other = post }: any) { return { post: Promise.resolve(other) }; }
          async postProcess(_: string, comment: any) { comment.body = await comment.post.then((post: any) => post.title); }
        }`,
    });
    await fixtures.loadAll();
    const rows = await column('SELECT body, title FROM comments JOIN posts ON posts.id = "postId" ORDER BY body');
    expect(rows).to.deep.equal(['P1 P1', 'P2 P2']);
  });

  it('saves nested objects, and links rows by their keys', async () => {
    const fixtures = await scoped({
      'a.yml': `
        entity: User
        items:
          kim: { name: Kim, boss: { id: 900 }, profile: { bio: Hi }, posts: [{ title: In Here, tags: ['@red'] }] }
          ann: { id: 900, name: Ann }`,
      'b.yml': 'entity: Tag\nitems:\n  red: { name: red }',
    });
    const kim = await fixtures.load('user__kim');
    expect([kim.boss.name, kim.profile.bio, kim.posts[0].slug]).to.deep.equal(['Ann', 'Hi', 'in-here']);
    expect(await project.counts()).to.deep.equal({ users: 2, profiles: 1, posts: 1, tags: 1, post_tags: 1 });
  });

  it('runs the steps for build and create, on the overrides too, and round a cycle', async () => {
    const fixtures = await scoped(
      {
        'a.yml':
          "entity: User\nprocessor: user\nitems:\n  kim: { name: Kim, boss: '@ann' }\n  ann: { name: Ann, boss: '@kim' }",
        'user.js': processor('preProcess(_, data) { return { ...data, name: data.name.toUpperCase() }; }'),
      },
      { hooks: false },
    );
    const built = await fixtures.build('user__kim', { name: 'Kit' });
    expect([built.name, built.boss.name, await project.counts()]).to.deep.equal(['KIT', 'ANN', {}]);
    await fixtures.create('user__kim', { name: 'Kay' });
    const rows = await column(
      'SELECT u.name AS a, b.name AS b FROM users u JOIN users b ON b.id = u."bossId" ORDER BY 1',
    );
    expect(rows).to.deep.equal(['ANN KIM', 'KAY ANN', 'KIM ANN']);
  });

  it("gives a processor the children that it lists, and keeps the first file's item of a label", async () => {
    const { emitWarning } = process;
    const warnings: unknown[] = [];
    process.emitWarning = (message) => void warnings.push(message);
    const fixtures = await scoped({
      'a.yml': "entity: User\nprocessor: user\nitems:\n  kim: { posts: ['@one', '@two'] }",
      'b.yml': 'entity: Post\nitems:\n  one: { title: First }\n  two: { title: Second }',
      'c.yml': 'entity: Post\nitems:\n  one: { title: Again }',
      'user.js': processor('preProcess(_, { posts: [one] }) { return { name: one.slug + one.id, posts: [one] }; }'),
    }).finally(() => (process.emitWarning = emitWarning));
    expect(warnings.join()).to.match(/c\.yml:3 .*the first one wins/);
    const { name, posts } = await fixtures.load('user__kim');
    expect(name).to.equal(`first${posts[0].id}`);
    expect(await column('SELECT title FROM posts WHERE "authorId" IS NOT NULL')).to.deep.equal(['First']);
  });

  it('commits outside a scope, where a processor that queries sees the rows before its own', async () => {
    const fixtures: any = project.fixtures({
      'a.yml': "entity: User\nprocessor: user\nitems:\n  kim: { name: Kim }\n  ann: { name: Ann, boss: '@kim' }",
      'user.js': processor('async postProcess(_, user) { user.age = await globalThis.blogUsers.count(); }'),
    });
    Object.assign(globalThis, { blogUsers: project.dataSource.getRepository('User') });
    try {
      await fixtures.loadAll();
      expect(await column("SELECT age FROM users WHERE name = 'Ann'")).to.deep.equal(['1']);
    } finally {
      delete (globalThis as any).blogUsers;
      await project.query('DELETE FROM users WHERE "bossId" IS NOT NULL');
      await project.query('DELETE FROM users');
    }
  });

  it('links to and from native files', async () => {
    const fixtures = await scoped({
      'tags.yml': 'red: { name: Red }',
      'old.yml': "entity: Post\nitems:\n  post1: { title: Old, tags: ['@red'] }",
      'comments.yml': 'first: { post: post1 }',
    });
    const post = await (await fixtures.load('comment__first')).post;
    expect(post.tags[0]).to.include({ name: 'Red', id: await fixtures.identify('tag__red') });
  });

  it('leaves no row when a step fails, and says which', async () => {
    const fixtures = await scoped({
      'a.yml': "entity: Post\nprocessor: post\nitems:\n  bad: { author: '@ann' }",
      'b.yml': 'entity: User\nitems:\n  ann: { name: Ann }',
      'post.js': processor('postProcess(label, post) { if (label === "bad") throw new Error("No."); }'),
    });
    expect((await failureOf(fixtures.load('post__bad'), 'HOOK_FAILED')).message).to.match(
      /a\.yml:4 +postProcess of post failed for bad: No\./,
    );
    expect(await project.counts()).to.deep.equal({});
  });
});
