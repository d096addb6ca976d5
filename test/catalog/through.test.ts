import { expect } from 'chai';
import { Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { club, Team, User } from './club';

const MEMBERS =
  'SELECT u.name AS who, t.name AS team, m.role FROM memberships m JOIN users u ON u.id = m."userId" JOIN teams t ON t.id = m."teamId" ORDER BY 1, 2';

onEachEngine('lists through a join entity', (engine) => {
  const project = useProject(engine, club);
  const members = async () => (await project.query(MEMBERS)).map((row) => Object.values(row));

  it('make the join records, to which their own file adds fields and defaults', async () => {
    const { load } = await project.scoped({
      'users.yml': 'zoe: { name: Zoe, teams: [admins, { choir: { name: Choir } }] }\nbob: { teams: [admins] }',
      'teams.yml': 'admins: { name: Admins }',
      'memberships.yml': '_fixture: { defaults: { role: member } }\nadmins_zoe: { role: owner }',
    });
    const zoe = await load<User>('user__zoe');
    expect(zoe.memberships.map(({ team }) => team.name)).to.have.members(['Admins', 'Choir']);
    expect(await members()).to.deep.equal([
      ['Zoe', 'Admins', 'owner'],
      ['Zoe', 'Choir', 'member'],
    ]);
  });

  it('make one record when both sides list each other, which loads by its name too', async () => {
    const { load } = await project.scoped({
      'users.yml': 'zoe: { name: Zoe, teams: [admins, admins] }',
      'teams.yml': 'admins: { name: Admins, users: [zoe] }',
    });
    await load('membership__admins_zoe');
    await load('users', 'teams');
    expect(await members()).to.deep.equal([['Zoe', 'Admins', null]]);
  });

  it('come from defaults too, under a name of your choice', async () => {
    const { load } = await project.scoped(
      {
        'users.yml': '_fixture: { defaults: { clubs: [all] } }\nzoe: { name: Zoe }\nbob: { clubs: [] }',
        'teams.yml': 'all:',
      },
      { through: { 'User.clubs': 'memberships.team' } },
    );
    await load('users');
    expect(await members()).to.deep.equal([['Zoe', 'Unnamed', null]]);
  });

  it('keep apart two users who follow each other', async () => {
    const { load } = await project.scoped({
      'users.yml': 'bob: { id: 2, idols: [ann] }\nann: { id: 1, idols: [bob] }',
    });
    expect(await load('follow__ann_bob')).to.include({ followerId: 1, idolId: 2 });
    expect(await load('follow__bob_ann')).to.include({ followerId: 2, idolId: 1 });
    expect(await project.counts()).to.deep.equal({ users: 2, follows: 2 });
  });
});

describe('lists through a join entity', () => {
  @Entity()
  class Invitation {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => User) user!: User;
    @ManyToOne(() => Team) team!: Team;
  }
  const files = { 'users.yml': 'zoe: { teams: [red] }', 'teams.yml': 'red:' };

  it('ask for the through option when two join entities fit, and take the one that it names', async () => {
    const [fault] = await offlineFixtures([...club, Invitation], files).check();
    expect(fault).to.include({ code: 'AMBIGUOUS_NAME', line: 1 });
    expect(fault!.message).to.include("through: { 'User.teams': 'invitations.team' }");
    const { build } = offlineFixtures([...club, Invitation], files, { through: { 'User.teams': 'invitations.team' } });
    expect(await build('invitation__red_zoe')).to.be.instanceOf(Invitation);
    await failureOf(build('membership__red_zoe'), 'UNKNOWN_FIXTURE');
  });

  it('suggest the nearest way for a mistyped option', async () => {
    const { build } = offlineFixtures(club, files, { through: { 'User.teams': 'membership.team' } });
    expect((await failureOf(build('user__zoe'), 'INVALID_OPTION')).message).to.include('memberships.team');
  });

  it('report a dangling label once', async () => {
    const faults = await offlineFixtures(club, { ...files, 'teams.yml': 'reed:' }).check();
    expect(faults.map(({ code }) => code)).to.deep.equal(['UNKNOWN_FIXTURE']);
  });

  it('refuse pairs that no order of their labels tells apart', async () => {
    const { check } = offlineFixtures(club, {
      'users.yml': 'a: { teams: [a_a] }\na_a: { teams: [a] }',
      'teams.yml': 'a:\na_a:',
    });
    expect((await check()).map(({ message }) => message).join()).to.include('would be joined by membership__a_a_a');
  });
});
