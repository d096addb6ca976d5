import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const id = { type: Number, primary: true, generated: true } as const;
const Team = new EntitySchema<any>({ name: 'Team', tableName: 'teams', columns: { id, name: { type: String } } });
const Member = new EntitySchema<any>({
  name: 'Member',
  tableName: 'members',
  columns: { id, email: { type: String, unique: true }, token: { type: String, length: 8, nullable: true } },
  relations: { team: { type: 'many-to-one', target: 'Team' } },
});
const FILES = {
  'teams.yml': 'red: { name: Red }',
  'members.yml': 'ann: { email: ann@example.com, team: red }\nbo: { email: bo@example.com, team: red }',
};

onEachEngine('a hook runs once for a row', (engine) => {
  const project = useProject(engine, [Team, Member]);
  let other: DataSource;
  let heard: string[];
  const hook = (event: string, work: (event: any) => unknown = () => undefined) =>
    project.dataSource.subscribers.push({
      listenTo: () => 'Member',
      [event]: (given) => (heard.push(`${event} ${given.entity.email}`), work(given)),
    });
  const giveToken = ({ entity }) => void (entity.token = `t${heard.length}`);
  before(async () => {
    if (engine.isServer)
      other = await new DataSource({ ...project.dataSource.options, synchronize: false } as any).initialize();
  });
  beforeEach(() => (heard = []));
  afterEach(async () => {
    project.dataSource.subscribers.length = 0;
    // MySQL keeps deleted rows for a while, and locks the gaps around them when their keys come back.
    await project.query(engine.family === 'mysql' ? 'TRUNCATE members' : 'DELETE FROM members');
    await project.query('DELETE FROM teams');
  });
  after(() => other?.destroy());

  it('when another row has its unique value', async () => {
    await project.query("INSERT INTO members (email) VALUES ('bo@example.com')");
    hook('afterInsert');
    const { message } = await failureOf(project.fixtures(FILES).load('members'), 'DATABASE_ERROR');
    expect(message).to.include('member__bo');
    expect(heard).to.eql(['afterInsert ann@example.com']);
    expect(await project.counts()).to.eql({ members: 1 });
  });

  if (engine.family !== 'sqlite')
    it('when it gives a bad value in a statement that earlier tests have sent, which is reported', async () => {
      hook('beforeInsert', ({ entity }) => (entity.token = heard.length === 4 ? 'far too long' : 'fits'));
      const { isolate, load } = project.fixtures(FILES);
      for (let test = 0; test < 3; test++) await isolate(() => load('member__ann'));
      const { message } = await isolate(() => failureOf(load('member__ann'), 'DATABASE_ERROR'));
      expect(message).to.include('member__ann').and.include('too long');
      expect(heard).to.have.length(4);
    });

  if (!engine.isServer) return;

  it('when another process commits a part of the graph first, and the row has what the hook gave it', async () => {
    const { load, identify } = project.fixtures(FILES);
    const team = await identify('team__red');
    project.dataSource.subscribers.push({
      listenTo: () => 'Team',
      beforeInsert: () => other.query(`INSERT INTO teams (id, name) VALUES (${team}, 'Theirs')`),
    });
    hook('beforeInsert', giveToken);
    expect((await load('member__ann')).team.name).to.equal('Theirs');
    expect(heard).to.eql(['beforeInsert ann@example.com']);
    expect(await project.query('SELECT token FROM members')).to.eql([{ token: 't1' }]);
  });

  it('when it has written and a race undoes that, so the load fails and says why', async () => {
    const { load, identify } = project.fixtures(FILES);
    const bo = await identify('member__bo');
    hook('afterInsert', async ({ manager }) => {
      await manager.query("INSERT INTO teams (name) VALUES ('Own')");
      await other.query(`INSERT INTO members (id, email) VALUES (${bo}, 'bo@example.com')`);
    });
    expect((await failureOf(load('members'), 'DATABASE_ERROR')).message).to.include('run a hook twice');
    expect(heard).to.eql(['afterInsert ann@example.com']);
    expect(await project.counts()).to.eql({ members: 1 });
  });

  for (const queries of [false, true])
    it(`when the schema changes between tests, and the hook ${queries ? 'queries' : 'only sets a value'}`, async () => {
      hook('beforeInsert', (event) => (giveToken(event), queries && event.manager.query('SELECT 1')));
      const { isolate, load } = project.fixtures(FILES);
      for (let test = 0; test < 3; test++) await isolate(() => load('member__ann'));
      const retype = (type: string) =>
        other.query(`ALTER TABLE members ${engine.family === 'mysql' ? 'MODIFY token' : 'ALTER token TYPE'} ${type}`);
      await retype('text');
      const ann = await isolate(() => load('member__ann')).finally(() => retype('varchar(8)'));
      expect([ann.token, heard.length]).to.eql(['t4', 4]);
    });

  if (engine.family === 'postgres')
    it('when the application drops the prepared statements', async () => {
      hook('afterInsert', ({ manager }) => manager.query('SELECT 1'));
      const { isolate, load } = project.fixtures(FILES);
      for (let test = 0; test < 4; test++)
        await isolate(() => load('members').then(() => project.query('DEALLOCATE ALL')));
      expect(heard).to.have.length(8);
    });
});
