import { expect } from 'chai';
import { define } from '../../src';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { Comment, Follow, Post, Setting, shop, Tag, Tenant, User, Vote } from './shop';

const files = {
  'tenants.yml': 'acme: { name: Acme }',
  'users.yml': 'ann: { email: user1@example.com, code: aa, tenant: acme }',
};

onEachEngine('create(Entity)', (engine) => {
  const project = useProject(engine, shop);

  it('makes one parent of each kind, and nothing that is not required', async () => {
    const { create } = await project.scoped(files);
    const comment = await create(Comment);
    expect(await project.counts()).to.deep.equal({ tenants: 1, users: 1, posts: 1, comments: 1 });
    expect(comment.post.tenant).to.equal(comment.tenant);
    expect(await project.query('SELECT title, views, "editorId" FROM posts')).to.deep.equal([
      { title: 'Post 1', views: 7, editorId: null },
    ]);
  });

  it("uses an entity's own parents first, even if it was found without them", async () => {
    const { create } = await project.scoped(files);
    const { id, author } = await create(Post);
    const comment = await create(Comment, { post: await project.dataSource.manager.findOneByOrFail(Post, { id }) });
    expect(comment.author.id).to.equal(author.id);
    expect(await project.counts()).to.deep.equal({ tenants: 1, users: 1, posts: 1, comments: 1 });
  });

  it('takes labels, entities and new rows in a list', async () => {
    const { create } = await project.scoped(files);
    const [moved, tag] = [await create(Comment, { author: 'ann' }), await create(Tag)];
    const post = await create(Post, {
      author: 'ann',
      comments: [{ body: 'First' }, moved],
      tags: [tag, { name: 'new' }],
    });
    expect(post.comments.map(({ body }: any) => body)).to.deep.equal(['First', moved.body]);
    expect(await project.query('SELECT DISTINCT "postId" AS id FROM comments')).to.deep.equal([{ id: post.id }]);
    expect(await project.counts()).to.deep.equal({
      tenants: 1,
      users: 1,
      posts: 2,
      comments: 2,
      tags: 2,
      post_tags: 2,
    });
  });

  it('makes a new parent only where a unique key has no room', async () => {
    const { create, createMany } = await project.scoped(files);
    const post = await create(Post);
    const votes = [await create(Vote, { post }), await create(Vote, { post })];
    expect(votes.map(({ user }) => user.id === post.author.id)).to.deep.equal([true, false]);
    const settings = await createMany(Setting, 5);
    expect(new Set(settings.map(({ user }) => user.id)).size).to.equal(3);
    for (const { from, to } of await createMany(Follow, 3)) expect(from.id).not.to.equal(to.id);
  });

  it('avoids the values of fixtures and of rows that exist, and repeats itself in the next scope', async () => {
    const { create, createMany, isolate, load } = await project.scoped(files);
    const { id } = await create(Tenant);
    await project.query(`INSERT INTO users (email, code, "tenantId") VALUES ('user2@example.com', 'ab', ${id})`);
    const test = () =>
      isolate(async () => {
        const users = [await create(User), ...(await createMany(User, 60))];
        await load('user__ann');
        return users.map(({ email, code }) => [email, code]);
      });
    expect(await test()).to.deep.equal(await test());
  });

  it("puts the entity's defaults first, in made-up parents too", async () => {
    const definitions = [define(Post, {}, { defaults: { title: ({ values }: any) => `Seen ${values.views}` } })];
    const users = '_fixture: { defaults: { email: $LABEL@acme.test, tenant: acme } }';
    const { create } = await project.scoped({ ...files, 'users.yml': users }, { definitions });
    const { title, author } = await create(Post, { views: 3 });
    expect([title, author.email, author.tenant.name]).to.deep.equal(['Seen 3', 'new_1@acme.test', 'Acme']);
  });

  it('makes many copies of a fixture', async () => {
    const { createMany } = await project.scoped(files);
    await createMany('user__ann', 3, (index) => ({ email: `${index}@acme.test`, code: `c${index}` }));
    expect(await createMany(User, 0)).to.deep.equal([]);
    expect(await project.counts()).to.deep.equal({ tenants: 1, users: 3 });
  });

  it('refuses a misspelt key at any depth, a bad count and a duplicate, and leaves no row', async () => {
    const { create, createMany } = await project.scoped(files);
    expect((await failureOf(create(Comment, { post: { titel: 'x' } }), 'UNKNOWN_KEY')).message).to.include('"title"');
    for (const count of [-1, 1.5, NaN, 1e9, '3'])
      await failureOf(createMany(User, count as number), 'INVALID_ARGUMENT');
    await failureOf(create(undefined as any), 'INVALID_ARGUMENT');
    const { message } = await failureOf(createMany(Post, 2, { author: { code: 'zz' } }), 'DATABASE_ERROR');
    expect(message).to.include('createMany(Post, 2, { author: { ').and.include('graph.test.ts');
    expect(await project.counts()).to.deep.equal({});
  });

  it('fills what a record leaves out, once, and never with the values of a created row', async () => {
    const lacking = {
      'posts.yml': 'hello: { title: Hello }',
      'comments.yml': 'first: { post: hello }',
      'tags.yml': 'any:',
    };
    const { load, create, check, loadAll } = await project.scoped(lacking, { fill: true });
    expect(await check()).to.deep.equal([]);
    const first = await load<any>('comment__first');
    expect(first.author).to.equal(first.post.author);
    expect(await loadAll()).to.deep.equal({ Comment: 1, Post: 1, Tag: 1 });
    await project.fixtures(lacking, { fill: true }).build('post__hello');
    await loadAll();
    expect(await project.counts()).to.deep.equal({ tenants: 1, users: 1, posts: 1, comments: 1, tags: 1 });
    expect((await create<any>('post__hello')).title).to.equal('Hello');
  });

  it('shows in the trace what was made up', async () => {
    const { create } = await project.scoped(files, { verbose: 1 });
    const { write } = process.stderr;
    let trace = '';
    process.stderr.write = (line) => Boolean((trace += line));
    await create(User, { code: 'zz' }).finally(() => (process.stderr.write = write));
    expect(trace)
      .to.include('make up tenant__new_1')
      .and.include("made up for user__new_1: email: 'user2@example.com'\n");
  });
});

describe('build(Entity)', () => {
  it('makes unsaved parents and children with no connection', async () => {
    const { build } = offlineFixtures(shop, files);
    const post = await build(Post, { comments: [{ author: 'ann' }] });
    expect([post.id, post.title, post.tenant.name]).to.deep.equal([undefined, 'Post 1', 'Acme']);
    expect(post.comments[0].post).to.equal(post);
    expect((await build(Comment, { post })).author).to.equal(post.author);
  });
});
