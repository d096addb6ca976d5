import { expect } from 'chai';
import { define } from '../../src';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { club, Membership, Team, User } from './club';

onEachEngine('defaults', (engine) => {
  const project = useProject(engine, club);
  const users = async (columns: string) =>
    (await project.query(`SELECT ${columns} FROM users ORDER BY name`)).map((row) => Object.values(row));

  it('fill what a record leaves out, with its label, and give way to null', async () => {
    const { load } = await project.scoped({
      'users.yml': `
        _fixture:
          defaults: { name: $LABEL, email: $LABEL@example.com, address: { city: Oslo, zip: '0150' } }
        ann: { mentor: { cat: {} } }
        bob: { email: null, address: { city: Bergen } }`,
    });
    await load('users');
    expect(await users('name, email, "addressCity", "addressZip"')).to.deep.equal([
      ['ann', 'ann@example.com', 'Oslo', '0150'],
      ['bob', null, 'Bergen', '0150'],
      ['cat', 'cat@example.com', 'Oslo', '0150'],
    ]);
  });

  it('hold for one document of a scenario, and give way to a link from the other side', async () => {
    const { load } = await project.scoped({
      'scenario.yml': `
        _fixture: { entity: User, defaults: { name: $LABEL } }
        ann:
        bob: { memberships: [second] }
        ---
        _fixture: { entity: Membership, defaults: { user: ann, team: { red: { name: Red } } } }
        first:
        second:`,
    });
    const memberships = await load(Membership);
    expect(memberships.map(({ user, team }) => [user.name, team.name])).to.deep.equal([
      ['ann', 'Red'],
      ['bob', 'Red'],
    ]);
    expect(await project.counts()).to.deep.equal({ users: 2, teams: 1, memberships: 2 });
  });

  it('are computed for definitions, which mix with files in both directions', async () => {
    const definitions = [
      define(
        User,
        {
          brad: { name: 'Brad', mentor: 'ann', settings: { theme: 'dark' } },
          alice: {},
          carl: { name: 'Carl', email: null },
        },
        {
          defaults: {
            name: ({ label }: any) => `Ms ${label}`,
            email: ({ values }: any) => `${values.name}@example.com`,
          },
        },
      ),
    ];
    const { load } = await project.scoped({ 'users.yml': 'ann: { name: Ann, mentor: alice }' }, { definitions });
    const [brad] = await load<User[]>('user__brad', 'user__carl');
    expect([brad!.mentor!.mentor!.name, brad!.settings]).to.deep.equal(['Ms alice', { theme: 'dark' }]);
    expect(await users('name, email')).to.deep.equal([
      ['Ann', null],
      ['Brad', 'Brad@example.com'],
      ['Carl', null],
      ['Ms alice', 'Ms alice@example.com'],
    ]);
  });
});

describe('defaults', () => {
  it("reach an inline record from its own file first, and then from its entity's", async () => {
    const { attributes } = offlineFixtures(club, {
      'a_scenario.yml': `
        _fixture: { entity: Team, defaults: { name: Scenario } }
        ---
        _fixture: { entity: User }
        ann: { teams: { near: {} } }`,
      'teams.yml': '_fixture: { defaults: { name: Home } }',
      'users.yml': 'bob: { teams: { far: {} } }',
    });
    expect([await attributes('team__near'), await attributes('team__far')]).to.deep.equal([
      { name: 'Scenario' },
      { name: 'Home' },
    ]);
  });

  it('make records that take defaults in turn', async () => {
    const { build } = offlineFixtures(club, {
      'memberships.yml': '_fixture: { defaults: { user: { $LABEL_user: {} } } }\none:',
      'users.yml': '_fixture: { defaults: { mentor: { $LABEL_mentor: { name: $LABEL, mentor: null } } } }',
    });
    expect((await build<any>('membership__one')).user.mentor.name).to.equal('one_user_mentor');
  });

  it('refuse to make records without end', async () => {
    const { build } = offlineFixtures(club, {
      'users.yml': '_fixture: { defaults: { mentor: { $LABEL_x: {} } } }\nann:',
    });
    expect((await failureOf(build('user__ann'), 'INVALID_REFERENCE')).message).to.include('"mentor: null"');
  });

  it("give way to a part that another entity's defaults add", async () => {
    const { attributes } = offlineFixtures(club, {
      'memberships.yml': '_fixture: { defaults: { team: { red: { name: Red } } } }\none:',
      'teams.yml': '_fixture: { defaults: { name: Plain } }\nred:',
    });
    expect(await attributes('team__red')).to.deep.equal({ name: 'Red' });
  });

  it('that throw fail their own record alone, at the place of the definition', async () => {
    const name = ({ label }: any) => (label === 'bad' ? expect.fail('no name') : label);
    const { attributes } = offlineFixtures(
      club,
      {},
      { definitions: [define(Team, { good: {}, bad: {} }, { defaults: { name } })] },
    );
    expect(await attributes('team__good')).to.deep.equal({ name: 'good' });
    expect((await failureOf(attributes('team__bad'), 'TEMPLATE_ERROR')).message).to.match(
      /defaults\.test\.ts:\d+ .*no name/,
    );
  });

  it('are refused by define in any other shape', async () => {
    for (const args of [
      [Team],
      [undefined, {}],
      [Team, { a: 'x' }],
      [Team, { a: [] }],
      [Team, {}, { default: {} }],
      [Team, {}, null],
      [Team, {}, { defaults: () => ({}) }],
    ])
      await failureOf(() => (define as any)(...args), 'INVALID_ARGUMENT');
  });
});
