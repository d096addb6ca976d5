import { expect } from 'chai';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { MIGRATED, rowCounts, useForum } from '../support/forum';

const FILES = {
  'roles.yml': '_fixture: { match: code }\nadmin: { code: admin }\nguest: { code: guest }',
  'members.yml': 'ann: { handle: ann, role: admin }\nbob: { handle: bob, role: guest }',
  'profiles.yml': "ann: { memberId: <%= identify('member__ann') %>, bio: Hello }",
  'boards.yml': "news: { name: News, pinnedPostId: <%= identify('post__rules') %> }",
  'posts.yml': "rules: { title: Rules, author: ann, boardId: <%= identify('board__news') %> }",
  'replies.yml': "nested: { post: rules, depth: 1, parentId: <%= identify('reply__top') %> }\ntop: { post: rules }",
};

onEachEngine('loading into a forum that migrations built', (engine) => {
  const project = useForum(engine);

  it('follows the foreign keys that only the database has, through their cycle, in test after test', async () => {
    const { load, isolate } = project.fixtures(FILES);
    for (const name of ['reply__nested', 'board__news', 'reply__nested', 'reply__nested']) {
      await isolate(async () => {
        const loaded = await load<any>(name);
        const pinned = 'SELECT title FROM boards b JOIN posts p ON p.id = b.pinned_post_id AND p.board_id = b.id';
        expect(await project.query(pinned)).to.deep.equal([{ title: 'Rules' }]);
        if (name === 'reply__nested') expect(loaded.post.replyCount).to.equal(2);
      });
    }
    expect(await rowCounts(project)).to.deep.equal(MIGRATED);
  });

  it("gives a trigger's row its values, whether it is loaded alone or after its member", async () => {
    const { load, isolate } = project.fixtures(FILES);
    for (const names of [
      ['profile__ann'],
      ['member__ann', 'profile__ann'],
      ['profile__ann'],
      ['member__ann', 'profile__ann'],
    ]) {
      await isolate(async () => {
        for (const name of names) await load(name);
        expect(await project.query('SELECT bio FROM profiles')).to.deep.equal([{ bio: 'Hello' }]);
      });
    }
  });

  it("refers to a migration's row by match, and inserts the record that has none", async () => {
    const { load, isolate, identify, nameOf } = project.fixtures(FILES);
    const [admin] = await project.query("SELECT id, code FROM roles WHERE code = 'admin'");
    for (let test = 0; test < 2; test++) {
      await isolate(async () => {
        await failureOf(identify('role__admin'), 'KEY_NOT_KNOWN');
        const [ann, bob] = await load<any>('member__ann', 'member__bob');
        expect([ann.role, bob.role.code]).to.deep.equal([admin, 'guest']);
        expect([await identify('role__admin'), await nameOf(ann.role)]).to.deep.equal([admin.id, 'role__admin']);
        expect((await rowCounts(project)).roles).to.equal(3);
      });
    }
  });

  it('suggests match when a record repeats a unique value', async () => {
    const { load } = await project.scoped({ 'roles.yml': 'admin: { code: admin }' });
    expect((await failureOf(load('role__admin'), 'DATABASE_ERROR')).message).to.include('_fixture: { match: code }');
  });

  it('seeds once, however many processes ask', async () => {
    const first = project.fixtures(FILES);
    await first.committed(async () => {
      await first.loadAll();
      const counts = await rowCounts(project);
      await project.query("UPDATE profiles SET bio = 'Edited'");
      await project.fixtures(FILES).loadAll();
      expect(await rowCounts(project)).to.deep.equal(counts);
      expect(await project.query('SELECT DISTINCT bio FROM profiles')).to.deep.equal([{ bio: 'Edited' }]);
    });
  });
});
