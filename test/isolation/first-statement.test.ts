import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { insert, Note, sleep, textsIn } from './support';

onEachEngine(
  'the first statement of a test, with which its transaction begins,',
  (engine) => {
    const project = useProject(engine, [Note], { poolSize: 1 });
    const isPostgres = engine.family === 'postgres';
    let other: DataSource;
    before(async () => (other = await new DataSource(project.dataSource.options).initialize()));
    afterEach(() => other.query('DELETE FROM note'));
    after(() => other.destroy());

    /** Fixtures that have run some tests, so that a load is a single statement. */
    async function used() {
      const fixtures = project.fixtures({ 'notes.yml': 'a: { text: a }\nbad: { text: !sql "no such (" }' });
      for (let test = 0; test < 3; test++) await fixtures.isolate(() => fixtures.load('note__a'));
      return fixtures;
    }

    const ways = {
      'a load': ({ load }) => load('note__a'),
      'a query': () => project.query(insert('a')),
      'a transaction': () =>
        project.dataSource.transaction((outer) => outer.transaction((inner) => inner.query(insert('a')))),
      "a query on the driver's connection": async () => {
        const runner = project.dataSource.createQueryRunner();
        const connection = await runner.connect();
        await (isPostgres ? connection : connection.promise()).query(insert('a'));
        await runner.release();
      },
      'a load beside a query': ({ load }) =>
        Promise.all([load('note__a'), project.query('DELETE FROM note WHERE id < 0')]),
    };

    async function expectIsolated({ rollback }) {
      expect(await textsIn(project.dataSource)).to.eql(['a']);
      expect(await textsIn(other)).to.eql([]);
      await rollback();
      expect(await textsIn(project.dataSource)).to.eql([]);
    }

    for (const [way, write] of Object.entries(ways)) {
      it(`is rolled back if it is ${way}`, async () => {
        const fixtures = await used();
        await fixtures.begin();
        await write(fixtures);
        await expectIsolated(fixtures);
      });

      it(`gets a new connection if it is ${way} and the old one has died`, async () => {
        const fixtures = await used();
        const ask = () => project.query(`SELECT ${isPostgres ? 'pg_backend_pid' : 'CONNECTION_ID'}() own`);
        const [{ own }] = await fixtures.isolate(ask);
        await fixtures.begin();
        await other.query(isPostgres ? `SELECT pg_terminate_backend(${own})` : `KILL ${own}`);
        await sleep(30);
        await write(fixtures);
        await expectIsolated(fixtures);
      });
    }

    it('can fail, and what follows is still rolled back', async () => {
      const fixtures = await used();
      await fixtures.begin();
      await failureOf(fixtures.create('note__bad'), 'DATABASE_ERROR');
      await project.query(insert('a'));
      await expectIsolated(fixtures);
    });

    it('finds a row that another process has committed since', async () => {
      const fixtures = await used();
      await other.query(`INSERT INTO note (id, text) VALUES (${await fixtures.identify('note__a')}, 'theirs')`);
      expect(await fixtures.isolate(() => fixtures.load('note__a'))).to.include({ text: 'theirs' });
    });
  },
  engines.filter(({ isServer }) => isServer),
);
