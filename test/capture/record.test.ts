import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { record } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { awkwardText } from './awkward-text';
import { blog, Comment, Like, Membership, Post, Profile, Tag, Team, User } from './blog';
import { expectFiles, filesIn } from './support';

const files = {
  'users.yml': `
    # The people
    bob:
      name: Bob # as he likes it
      password: secret
      posts: [hello, bye]
      teams: [core, ops]

    ann: { name: Ann, role: admin, profile: { anns: { bio: Hi } } }
    `,
  'posts.yml': `
    hello:
      title: Hello
      tags:
        - news # important
        - sql

    bye:
      title: Bye
      comments: last
    `,
  'comments.yml': 'last: { text: Last, user: ann }\n',
  'tags.yml': 'news: { slug: news }\nsql: { slug: sql, posts: [bye] }\n',
  'teams.yml': 'core: { name: Core }\nops: { name: Ops }\n',
  'likes.yml': 'fan: { subject: ann (User) }\n',
};

onEachEngine('record', (engine) => {
  const project = useProject(engine, blog);
  const start = async (given: object = files, options = {}) => {
    const folder = folderWith(given as any);
    const fixtures = await project.scoped(folder, options);
    await fixtures.loadAll();
    const { manager } = project.dataSource;
    const id = (name: string) => fixtures.identify<number>(name);
    return { folder, fixtures, manager, id };
  };

  it('adds new rows, updates changed ones and removes deleted ones, raw SQL included', async () => {
    const { folder, fixtures, manager, id } = await start();
    const result = await record(fixtures, async () => {
      await manager.save(Post, {
        title: 'News flash',
        author: { id: await id('user__bob') },
        tags: [{ slug: 'news' }],
      });
      await project.query(`UPDATE "users" SET "name" = 'Robert', "addressCity" = 'Oslo' WHERE "name" = 'Bob'`);
      await project.query(`DELETE FROM "post_tags" WHERE "tagsSlug" = 'sql'`);
      await manager.delete(Post, await id('post__bye'));
      await manager.update(User, await id('user__ann'), { role: 'member' });
    });
    expect(result.added).to.deep.equal(['post__news_flash']);
    expect(result.removed).to.have.members(['post__bye', 'comment__last']);
    expectFiles(folder, {
      'users.yml': `
        # The people
        bob:
          name: Robert # as he likes it
          password: secret
          posts: [hello, news_flash]
          teams: [core, ops]
          address.city: Oslo

        ann: { name: Ann, role: member, profile: { anns: { bio: Hi } } }
        `,
      'posts.yml': `
        hello:
          title: Hello
          tags:
            - news # important

        news_flash:
          title: News flash
          author: bob
          tags: [news]
        `,
      'comments.yml': '',
      'tags.yml': 'news: { slug: news }\nsql: { slug: sql, posts: [] }\n',
    });
  });

  it('follows a link that moves, whichever side states it', async () => {
    const { folder, fixtures, manager, id } = await start();
    await record(fixtures, async () => {
      await manager.update(Post, await id('post__hello'), { author: { id: await id('user__ann') } });
      await manager.update(Comment, await id('comment__last'), { post: null, user: null });
      await manager.update(Like, await id('like__fan'), { subjectType: 'Post', subjectId: await id('post__bye') });
      await manager.delete(Membership, { teamId: await id('team__ops') });
      await manager.update(Membership, { teamId: await id('team__core') }, { level: 3 });
      await manager.update(Profile, await id('profile__anns'), { bio: 'Hello, all' });
    });
    const now = filesIn(folder);
    expect(now['users.yml'])
      .to.contain('posts: [bye]\n  teams: [core]\n')
      .and.contain('{ anns: { bio: "Hello, all" } }');
    expect(now['posts.yml']).to.contain('    - sql\n  author: ann\n').and.contain('comments: []');
    expectFiles(folder, {
      'comments.yml': 'last: { text: Last, user: null }\n',
      'likes.yml': 'fan: { subject: bye (Post) }\n',
      'memberships.yml': 'bob_core:\n  level: 3\n',
    });
  });

  it("knows a row with the application's id again in the next recording", async () => {
    const folder = join(folderWith({}), 'not-there-yet');
    const fixtures = project.fixtures(folder);
    const { manager } = project.dataSource;
    try {
      let team: any;
      await record(fixtures, async () => (team = await manager.save(Team, { name: 'Core' })));
      const result = await record(project.fixtures(folder), () => manager.update(Team, team.id, { name: 'Kernel' }));
      expect(result).to.deep.include({ added: [], updated: ['team__core'] });
      expect(filesIn(folder)).to.deep.equal({ 'teams.yml': 'core:\n  name: Kernel\n' });
      expect((await record(fixtures, () => manager.delete(Team, team.id))).removed).to.deep.equal(['team__core']);
    } finally {
      await fixtures.clear();
    }
  });

  it('leaves fixtures that the work loads as they are', async () => {
    const fixtures = await project.scoped(files);
    expect(await record(fixtures, () => fixtures.loadAll())).to.deep.include({ files: [], notes: [] });
  });

  it('writes nothing when the work fails', async () => {
    const { folder, fixtures, manager } = await start();
    const before = filesIn(folder, true);
    const error = new Error('no');
    const failing = async () => (await manager.save(Team, { name: 'New' }), Promise.reject(error));
    expect(await record(fixtures, failing).catch((thrown) => thrown)).to.equal(error);
    expect(filesIn(folder, true)).to.deep.equal(before);
  });

  it('refuses to remove a record that a fixture which is not loaded still needs', async () => {
    const folder = folderWith(files);
    const fixtures = await project.scoped(folder);
    const ann: any = await fixtures.load('user__ann');
    const error = await failureOf(
      record(fixtures, () => project.dataSource.manager.delete(User, ann.id)),
      'CAPTURE_FAILED',
    );
    expect(error.message).to.contain('comment__last.user refers to "ann"');
  });

  it('leaves files that load back to the same rows, after any changes', async () => {
    const steps = fc.array(fc.tuple(fc.nat(9), fc.nat(), fc.nat(), awkwardText), { minLength: 3, maxLength: 8 });
    // Keys differ after a reload, so rows are told by values that the steps keep unique.
    const describeRows = async () => {
      const queries = [
        `SELECT u."name", u."role", u."addressCity" AS a, p."bio" FROM "users" u LEFT JOIN "profiles" p ON p."userId" = u."id"`,
        `SELECT p."title", p."body", u."name" FROM "posts" p LEFT JOIN "users" u ON u."id" = p."authorId"`,
        `SELECT c."text", p."title", r."text" AS r FROM "comments" c LEFT JOIN "posts" p ON p."id" = c."postId" LEFT JOIN "comments" r ON r."id" = c."replyToId"`,
        `SELECT p."title", t."tagsSlug" FROM "post_tags" t JOIN "posts" p ON p."id" = t."postsId"`,
        `SELECT u."name", t."name" AS t, m."level" FROM "memberships" m JOIN "users" u ON u."id" = m."userId" JOIN "teams" t ON t."id" = m."teamId"`,
      ];
      const rows: string[] = [];
      for (const sql of queries) rows.push(...(await project.query(sql)).map((row) => JSON.stringify(row)));
      return rows.sort();
    };
    const { 'likes.yml': _, ...linked } = files;
    void _;
    let count = 0;
    for (const sample of fc.sample(steps, {
      seed: 5 + Number(process.env.SEED ?? 0),
      numRuns: Number(process.env.RUNS ?? (engine.name === 'sqljs' ? 25 : 3)),
    })) {
      const { folder, fixtures, manager } = await start(linked);
      const pick = async (entity: any, index: number) => {
        const all = await manager.find<any>(entity);
        return all[index % all.length] ?? null;
      };
      await record(fixtures, async () => {
        for (const [kind, one, other, text] of sample) {
          const [user, post, comment] = [await pick(User, one), await pick(Post, other), await pick(Comment, one)];
          const [tag, team] = [await pick(Tag, one), await pick(Team, other)];
          const tags = post && manager.createQueryBuilder().relation(Post, 'tags').of(post);
          const membership = user && { userId: user.id, teamId: team.id };
          await [
            () => manager.save(User, { name: `User ${count++}`, role: text }),
            () => manager.save(Post, { title: `Post ${count++}`, author: user, tags: [tag] }),
            () => manager.save(Comment, { text: `Comment ${count++}`, post, replyTo: comment }),
            () => user && manager.update(User, user.id, { address: { city: text } }),
            () => post && manager.update(Post, post.id, { body: text, author: one % 3 ? user : null }),
            () => comment && manager.update(Comment, comment.id, { post }),
            async () =>
              tags &&
              ((await tags.loadMany()).some((each: any) => each.slug === tag.slug) ? tags.remove(tag) : tags.add(tag)),
            () =>
              membership &&
              (one % 2
                ? manager.delete(Membership, membership)
                : manager.save(Membership, { ...membership, level: other % 3 })),
            () => post && manager.delete(Post, post.id),
            () => user && one % 3 === 0 && manager.delete(User, user.id),
          ][kind]();
        }
      });
      const wanted = await describeRows();
      await fixtures.clear();
      await fixtures.loadAll();
      expect(await describeRows(), JSON.stringify(filesIn(folder), null, 1)).to.deep.equal(wanted);
      await fixtures.close();
    }
  });
});
