import { hash } from 'node:crypto';
import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { type CaptureOptions, extract, record } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { blog, Comment, Post, Profile, seedBlog, Team, User } from './blog';
import { filesIn, oneEngine } from './support';

const Key = new EntitySchema<any>({
  name: 'Key',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    name: { type: 'varchar' },
    apiToken: { type: 'varchar', length: 12, unique: true, nullable: true },
    tokenType: { type: 'varchar', nullable: true },
    clientSecret: { type: 'blob', nullable: true },
  },
});

onEachEngine(
  'what records are called and what they hold',
  (engine) => {
    const project = useProject(engine, [...blog, Key]);
    const start = async (capture: CaptureOptions, files = {}) => {
      const folder = folderWith({ 'tags.yml': '', ...files });
      const fixtures = await project.scoped(folder, { capture });
      return { folder, fixtures, ...(await seedBlog(project.dataSource.manager)) };
    };
    const labelsOf = async (capture: CaptureOptions, options = {}) => {
      const { fixtures, first } = await start(capture);
      return (await extract(fixtures, [first], options).finally(() => fixtures.close())).added;
    };

    it("takes a name-like column, or else the first parent's label", async () => {
      expect(await labelsOf({})).to.deep.equal([
        'comment__acme_inc_comment_1',
        'post__hello_world',
        'tenant__acme_inc',
        'user__bob',
        'user__ann',
      ]);
      expect(await labelsOf({ lastResort: ['tenants'] })).to.include('comment__hello_world_comment_1');
    });

    it('takes a template or a function before those, and an explicit name before all', async () => {
      const labels = {
        Post: '{author}_{author.role}_{title}',
        Comment: (row: Comment, parents: any) => `${parents.user}-${row.text}`,
        User: '{address.zip}',
      };
      expect(await labelsOf({ labels })).to.include.members([
        'post__bob_member_hello_world',
        'comment__01234-First',
        'user__bob',
      ]);
      const { fixtures, post } = await start({ labels });
      expect((await extract(fixtures, { entity: Post, where: { id: post.id }, name: 'launch' })).added).to.include(
        'post__launch',
      );
    });

    it('falls back on the entity and key, and numbers clashes', async () => {
      const { fixtures, save } = await start({}, { 'teams.yml': 'zoe_s_team: { name: Other }' });
      const teams = [
        await save(Team, { name: 'Zoë, S. Team' }),
        await save(Team, { name: 'ZOE S TEAM!' }),
        await save(Team, { name: '?' }),
      ];
      const profile = await save(Profile, {});
      expect((await extract(fixtures, [...teams, profile])).added).to.deep.equal([
        `profile__profile_${profile.id.slice(0, 8)}`,
        'team__zoe_s_team_2',
        'team__zoe_s_team_3',
        `team__team_${teams[2].id}`,
      ]);
    });

    it('adjusts labels with prefix, suffix and rename, once each', async () => {
      expect(
        await labelsOf({ prefix: 'x', suffix: 'old' }, { prefix: 'bug', rename: { acme_inc: 'acme' } }),
      ).to.include.members(['tenant__bug_acme_old', 'comment__bug_acme_comment_1_old']);
      expect(
        await labelsOf({ rename: (label, entity) => (entity === 'User' ? 'someone' : undefined) }),
      ).to.include.members(['user__someone', 'user__someone_2']);
    });

    it('passes over a label whose stable key would push a fixture off its own', async () => {
      const firstKey = (label: string) => parseInt(hash('sha256', `teams:${label}`).slice(0, 12), 16) % (2 ** 30 - 1);
      const seen = new Map<number, string>();
      let count = 0;
      while (!seen.has(firstKey(`t${count}`))) seen.set(firstKey(`t${count}`), `t${count++}`);
      const [winner, loser] = [seen.get(firstKey(`t${count}`))!, `t${count}`].sort();

      const fixtures = await project.scoped({ 'teams.yml': `${loser}: { name: Old }` });
      const key = await fixtures.identify(`team__${loser}`);
      const { added } = await record(fixtures, () => project.dataSource.manager.save(Team, { name: winner }));
      expect(added).to.deep.equal([`team__${winner}_2`]);
      expect(await fixtures.identify(`team__${loser}`)).to.equal(key);
    });

    it('writes ids, timestamps and defaults when asked', async () => {
      const { folder, fixtures, bob } = await start({});
      await extract(fixtures, [bob], { ids: true, timestamps: true, defaults: true });
      expect(filesIn(folder)['users.yml']).to.contain('role: member').and.contain('city: null');
      await fixtures.clear();
      expect(await fixtures.load('user__bob')).to.deep.include({ id: bob.id, createdAt: bob.createdAt });
    });

    it('leaves ignored entities out, and says which links that empties', async () => {
      const { fixtures, bob } = await start({ ignore: ['Tenant'] });
      expect(await extract(fixtures, [bob])).to.deep.include({
        added: ['user__bob'],
        notes: ['User.tenant is left empty, because Tenant is ignored.'],
      });
    });

    it('replaces names and emails everywhere, labels included, and keeps them unique and steady', async () => {
      const sanitize = {
        '*.email': 'email',
        'User.name': 'name',
        'User.address.*': (value: string) => value.replace(/\d/g, '9'),
      } as const;
      const { folder, fixtures, save } = await start({ sanitize });
      for (let index = 0; index < 30; index++) await save(User, { name: 'Bob', email: `bob${index}@corp.test` });
      await extract(fixtures, { entity: User });
      expect(JSON.stringify(filesIn(folder, true))).not.to.match(/bob|\bann\b|corp|hunter|01234/i);
      expect((await extract(fixtures, { entity: User })).files).to.deep.equal([]);
      await fixtures.clear();
      const users: User[] = await fixtures.load(User);
      expect(new Set(users.map(({ email }) => email)).size).to.equal(32);
      expect(users[1].email).to.match(/^user-\w+@example\.com$/);
      expect(users[1].address.zip).to.equal('99999');
    });

    it('masks what looks secret, within the length and uniqueness of its column', async () => {
      const { folder, fixtures, save } = await start({});
      for (const apiToken of ['tok-live-1', 'tok-live-2', null])
        await save(Key, { name: 'K', apiToken, tokenType: 'bearer', clientSecret: Buffer.from('live') });
      expect((await extract(fixtures, { entity: Key })).masked).to.deep.equal(['Key.apiToken', 'Key.clientSecret']);
      expect(filesIn(folder)['keys.yml']).to.contain('tokenType: bearer').and.not.contain('live');
      await fixtures.clear();
      const keys: any[] = await fixtures.load(Key);
      expect(keys.map(({ apiToken }) => apiToken?.length)).to.deep.equal([12, 12, undefined]);
      expect(Buffer.from(keys[0].clientSecret).toString()).to.equal('masked');
    });

    it('refuses options that would not do what they say, before the work is done', async () => {
      const wrong: [CaptureOptions, string][] = [
        [{ sanitize: { 'User.emial': 'email' } }, 'Did you mean "User.email"?'],
        [{ sanitize: { email: 'email' } }, '"*.email"'],
        [{ sanitize: { 'Post.draft': 'name' } }, 'does not fit'],
        [{ labels: { User: '{nam}' } }, 'no column or parent "nam"'],
        [{ sanitise: {} } as any, 'Did you mean "sanitize"?'],
      ];
      for (const [capture, text] of wrong) {
        const work = () => expect.fail('the work ran');
        expect((await failureOf(record(project.fixtures({}, { capture }), work), 'INVALID_OPTION')).message).to.contain(
          text,
        );
      }
      const { fixtures, bob } = await start({ sanitize: { 'User.name': () => undefined } });
      expect((await failureOf(extract(fixtures, [bob]), 'CAPTURE_FAILED')).message).to.contain('User.name');
      await failureOf(extract(fixtures, { entity: User, includes: [] } as any), 'INVALID_ARGUMENT');
    });
  },
  oneEngine,
);
