import { expect } from 'chai';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { Team, User, withCases } from './support';

onEachEngine('a case file with rows', (engine) => {
  const cases = withCases(engine);
  const { apply, expectRefusal } = cases;
  const users = async () => {
    const rows = await cases.dataSource.manager.find(User, { relations: { team: true }, order: { name: 'ASC' } });
    return rows.map(({ name, role, zip, team }) => [name, role, zip, team?.name ?? null]);
  };
  const counts = () => Promise.all([User, Team].map((entity) => cases.dataSource.manager.count(entity)));

  it('loads fixtures by name, list or entity, until the scope ends', async () => {
    expect(await apply('- load: user__ann\n- load: [user__admin]\n- load: { teams: [blue] }')).to.deep.equal([]);
    expect(await users()).to.deep.equal([
      ['Admin', 'admin', null, null],
      ['Ann', 'member', '01234', 'Red'],
    ]);
    expect(await counts()).to.deep.equal([2, 2]);
    await cases.endScope();
    expect(await counts()).to.deep.equal([0, 0]);
  });

  it('seeds new rows from traits in order, with params on top, and gives them back', async () => {
    const seeded = await apply(`
      - { type: User, traits: [ann, admin, away], count: 2 }
      - { type: users, traits: ann, params: { name: Kim, zip: 1.10, team: null } }
      - { type: user, params: { name: !sql "lower('LEE')", team: red } }
      - { type: User, traits: ann, count: 0 }
    `);
    expect(seeded.map((user) => user instanceof User && user.name)).to.deep.equal(['Away', 'Away', 'Kim', 'lee']);
    expect(new Set(seeded.map((user) => user.id)).size).to.equal(4);
    expect(await users()).to.deep.equal([
      ['Away', 'admin', '01234', 'Blue'],
      ['Away', 'admin', '01234', 'Blue'],
      ['Kim', 'member', '1.10', null],
      ['lee', 'member', null, 'Red'],
    ]);
  });

  it('gives each seeded row its own $LABEL in a unique param', async () => {
    await apply('- { type: User, traits: ann, count: 2, params: { email: $LABEL@example.com } }');
    const [one, other] = (await cases.dataSource.manager.find(User)).map(({ email }) => email);
    for (const email of [one, other]) expect(email).to.match(/^ann_\d+@example\.com$/);
    expect(one).to.not.equal(other);
  });

  it('takes a !raw key, or a map with the key, for a relation in params', async () => {
    await apply(`
      - load: team__blue
      - { type: User, params: { name: Kim, team: !raw <%= identify('team__blue') %> } }
      - { type: User, params: { name: Lee, team: { id: <%= identify('team__blue') %> } } }
    `);
    expect(await users()).to.deep.equal([
      ['Kim', 'member', null, 'Blue'],
      ['Lee', 'member', null, 'Blue'],
    ]);
  });

  it('takes an entity, its class and identify() as values', async () => {
    const [team] = await apply('- { type: <%= Team %>, params: { name: Green } }', { Team });
    const text = "- { type: Person, params: { name: Kim, team: <%= team %>, zip: z<%= identify('team__red') %> } }";
    await apply(text, { team, Person: User });
    expect(await users()).to.deep.equal([['Kim', 'member', `z${await cases.fixtures.identify('team__red')}`, 'Green']]);
  });

  it('calls a factory for each row, after the entries above it', async () => {
    const user = (params: any, { traits, index }: any) =>
      cases.dataSource.manager.save(User, { ...params, name: `${process.env.CASE_NAME} ${traits} ${index}` });
    const text = '- { env: CASE_NAME, value: N }\n- { type: user, traits: [x, y], params: { role: r }, count: 2 }';
    expect((await apply(text, { user })).map(({ name }) => name)).to.deep.equal(['N x,y 0', 'N x,y 1']);
    expect(await counts()).to.deep.equal([2, 0]);
  });

  it("undoes a failed file's rows, a factory's too, and keeps those from before", async () => {
    await cases.fixtures.load('team__blue');
    const factory = () => cases.dataSource.manager.save(Team, { name: 'Made' });
    const text = `
      - load: user__ann
      - { type: factory }
      - { env: CASE_NAME, value: N }
      - { type: User, params: { name: Twin, email: twin@example.com }, count: 2 }
    `;
    const error = await apply(text, { factory }).catch((thrown) => thrown);
    expect([error.file?.endsWith('case.yml'), error.line], error.message).to.deep.equal([true, 4]);
    expect([await counts(), process.env.CASE_NAME]).to.deep.equal([[0, 1], undefined]);
    await cases.fixtures.load('user__ann');
    expect(await counts()).to.deep.equal([1, 2]);
  });

  it('names the line of a faulty entry', async () => {
    const fails = () => Promise.reject(new Error('out of names'));
    const faults = [
      ['load: user__an', 'UNKNOWN_FIXTURE', 'Did you mean'],
      ['type: Usr', 'UNKNOWN_ENTITY', 'Did you mean "user"?'],
      ['{ type: User, traits: [amin] }', 'UNKNOWN_FIXTURE', 'admin'],
      ['{ type: User, params: { nmae: x } }', 'UNKNOWN_KEY', 'Did you mean "name"?'],
      ['{ type: User, params: { name: x, team: rde } }', 'UNKNOWN_FIXTURE', 'red'],
      ['{ type: User, count: -1 }', 'INVALID_CASE', 'whole number'],
      ['type: fails', 'INVALID_CASE', 'out of names'],
    ] as const;
    for (const [entry, code, message] of faults) {
      await expectRefusal(`- load: team__red\n- ${entry}`, { fails }, code, 2, message);
      expect(await counts()).to.deep.equal([0, 0]);
    }
  });

  it('applies nothing more once its scope has ended', async () => {
    const end = () => cases.endScope();
    await failureOf(apply('- type: end\n- { env: CASE_NAME, value: late }', { end }), 'SCOPE_ENDED');
    expect(process.env.CASE_NAME).to.equal(undefined);
  });
});
