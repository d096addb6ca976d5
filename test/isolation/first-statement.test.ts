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

    if (!isPostgres) {
      it('is reported if it fails after writing to a MyISAM table', async () => {
        const fixtures = await used();
        await other.query('CREATE TABLE audit (id int) ENGINE = MyISAM');
        await other.query(`CREATE TRIGGER audited BEFORE INSERT ON note FOR EACH ROW
          IF NEW.text = 'a' THEN INSERT INTO audit VALUES (1); SIGNAL SQLSTATE '45000'; END IF`);
        await fixtures.begin();
        await failureOf(fixtures.load('note__a'), 'DATABASE_ERROR');
        await failureOf(fixtures.rollback(), 'SCOPE_ESCAPED').finally(() => other.query('DROP TRIGGER audited'));
      });
    }

    it('finds a row that another process has committed since', async () => {
      const fixtures = await used();
      await other.query(`INSERT INTO note (id, text) VALUES (${await fixtures.identify('note__a')}, 'theirs')`);
      expect(await fixtures.isolate(() => fixtures.load('note__a'))).to.include({ text: 'theirs' });
    });
  },
  engines.filter(({ isServer }) => isServer),
);

onEachEngine(
  'a first statement that times out on the client as its test ends',
  (engine) => {
    const project = useProject(engine, [Note], { extra: { query_timeout: 1000 } });

    it('is stopped, and not sent again', async () => {
      const { begin, load, rollback, isolate } = project.fixtures({ 'notes.yml': 'a: { text: a }' });
      for (let test = 0; test < 3; test++) await isolate(() => load('note__a'));
      await project.query(`CREATE SEQUENCE tries;
        CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
          AS $$ BEGIN PERFORM pg_sleep(CASE nextval('tries') WHEN 1 THEN 20 ELSE 0 END); RETURN NEW; END $$;
        CREATE TRIGGER slow BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION slow()`);
      await begin();
      const outcome = load('note__a').catch(({ code }) => code);
      await sleep(1100);
      await rollback();
      expect(await outcome).to.be.a('string');
      expect(await project.query('SELECT last_value FROM tries')).to.eql([{ last_value: '1' }]);
      expect(await textsIn(project.dataSource)).to.eql([]);
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
