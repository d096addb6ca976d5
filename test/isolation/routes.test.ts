import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { engines, onEachEngine, onPostgres } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { insert, Note, sleep, textsIn, warningsOf } from './support';

const FILES = { 'notes.yml': 'first: { text: fixture }' };

onEachEngine(
  'every route to the database',
  (engine) => {
    const project = useProject(engine, [Note]);
    const isPostgres = engine.family === 'postgres';
    const others: DataSource[] = [];
    const another = async (options = {}) => {
      others.push(new DataSource({ ...project.dataSource.options, synchronize: false, ...options } as any));
      return others.at(-1)!.initialize();
    };
    const pool = (source = project.dataSource) =>
      (source.driver as any).master ?? (source.driver as any).pool.promise();
    const texts = () => textsIn(project.dataSource);
    afterEach(async () => {
      for (const other of others.splice(0)) if (other.isInitialized) await other.destroy();
      const left = await texts();
      await project.query('DELETE FROM note');
      expect(left.filter((text) => text !== 'committed')).to.eql([]);
    });

    it("leads into the scope from the driver's pool, in each form of call", async () => {
      await project.fixtures(FILES).isolate(async () => {
        const { driver } = project.dataSource as any;
        await pool().query(insert('pool'));
        const connection = await (isPostgres ? pool().connect() : pool().getConnection());
        for (const sql of ['BEGIN', insert('undone'), 'ROLLBACK', 'BEGIN', insert('kept'), 'COMMIT'])
          await connection.query(sql);
        if (isPostgres) {
          await connection.query({ name: 'add', text: 'INSERT INTO note (text) VALUES ($1)', values: ['prepared'] });
          await new Promise((done) =>
            connection.query(new (project.dataSource.driver as any).postgres.Query(insert('other'))).on('end', done),
          );
        } else {
          await (await connection.prepare('INSERT INTO note (text) VALUES (?)')).execute(['prepared']);
          await connection.execute(insert('other'));
        }
        connection.release();
        await new Promise((done) => (driver.master ?? driver.pool).query(insert('callback'), done));
        expect(await texts()).to.eql(['callback', 'kept', 'other', 'pool', 'prepared']);
      });
    });

    it('answers a callback while fake timers hold the microtasks back', async () => {
      const { driver } = project.dataSource as any;
      const { queueMicrotask } = globalThis;
      await project.fixtures(FILES).isolate(async () => {
        const held: (() => void)[] = [];
        globalThis.queueMicrotask = (task) => void held.push(task);
        const answered = new Promise((done) => (driver.master ?? driver.pool).query(insert('callback'), done));
        // It lets go of whatever waits, so that a failure is no hang.
        const watch = setInterval(() => held.forEach((task) => task()), 500);
        await answered.finally(() => (clearInterval(watch), (globalThis.queueMicrotask = queueMicrotask)));
        expect(held).to.eql([]);
        expect(await texts()).to.eql(['callback']);
      });
    });

    it('leads into the scope from a copy of the driver', async () => {
      const { driver } = project.dataSource;
      const copy = Object.assign(Object.create(Object.getPrototypeOf(driver)), driver);
      await project.fixtures(FILES).isolate(async () => {
        const runner = copy.createQueryRunner('master');
        await runner.query(insert('a')).finally(() => runner.release());
        expect(await texts()).to.eql(['a']);
      });
    });

    it('goes on when the pool closes the connection that the scope is on', async () => {
      await project.fixtures(FILES).isolate(async () => {
        const connection = await (isPostgres ? pool().connect() : pool().getConnection());
        for (const sql of [insert('a'), 'BEGIN', insert('lost with it')]) await connection.query(sql);
        await (isPostgres ? connection.release(true) : connection.destroy());
        await sleep(20);
        expect(await texts()).to.eql(['a']);
      });
    });

    it('makes up for connections that tests never give back', async () => {
      const source = await another({ poolSize: 1 });
      const { isolate, close } = project.fixtures(FILES, { dataSource: source });
      const runners = [0, 1, 2].map(() => source.createQueryRunner());
      for (const runner of runners) await isolate(() => runner.query(insert('a')));
      for (const runner of runners) await runner.release();
      await close();
    });

    it('keeps a write that follows an unawaited begin() waiting for it', async () => {
      const { begin, rollback } = project.fixtures(FILES);
      for (const write of [() => project.query(insert('a')), () => pool().query(insert('a'))]) {
        await Promise.all([begin(), write()]);
        expect(await texts()).to.eql(['a']);
        await rollback();
      }
    });

    it('leads into the scope from other DataSources with joinDataSources, whenever they were made', async () => {
      const earlier = await another();
      const { isolate, load } = project.fixtures(FILES, { joinDataSources: true });
      for (let test = 0; test < 2; test++) {
        await isolate(async () => {
          await load('note__first');
          const later = await another();
          await earlier.manager.save(Note, { text: 'earlier' });
          await pool(later).query(insert('later'));
          expect(await textsIn(later)).to.eql(['earlier', 'fixture', 'later']);
          await later.destroy();
          await later.initialize();
          await later.query(insert('again'));
          expect(await texts()).to.have.length(4);
        });
      }
    });

    it("leads into the scope from a joined DataSource's driver, before it has made a runner", async () => {
      const { driver } = await another();
      await project.fixtures(FILES, { joinDataSources: true }).isolate(async () => {
        const taken = await driver.obtainMasterConnection();
        await (isPostgres ? taken[0] : taken.promise()).query(insert('taken'));
        if (isPostgres) taken[1]();
        else taken.release();
        expect(await texts()).to.eql(['taken']);
      });
    });

    it('leads into the scope from fixtures on a joined DataSource', async () => {
      await project.fixtures(FILES, { joinDataSources: true }).isolate(async () => {
        await project.fixtures(FILES, { dataSource: await another() }).load('note__first');
        expect(await texts()).to.eql(['fixture']);
      });
    });

    it('gives a joined DataSource its rows as its own options say', async () => {
      const types = { getTypeParser: () => (text: string) => `parsed ${text}` };
      const other = await another(isPostgres ? { extra: { types } } : { dateStrings: true });
      await project.fixtures(FILES, { joinDataSources: true }).isolate(async () => {
        const sql = "SELECT CAST('2024-01-31' AS date) AS day";
        expect(await other.query(sql)).to.eql([{ day: isPostgres ? 'parsed 2024-01-31' : '2024-01-31' }]);
        expect((await project.query(sql))[0].day).to.be.a('date');
      });
    });

    it('warns of the first write of a DataSource that has not joined', async () => {
      const other = await another();
      await project.fixtures(FILES).isolate(async () => {
        expect(await warningsOf(() => textsIn(other))).to.eql([]);
        expect(await warningsOf(() => other.query(insert('committed')))).to.eql(['SCOPE_ESCAPED']);
        await other.query('DELETE FROM note');
      });
    });

    if (!isPostgres) return;

    it("keeps a joined DataSource's own rights, or refuses it", async () => {
      const [reader, writer] = ['reader', 'writer'].map((name) => `fixture_graph_${name}_${process.pid}`);
      const as = (username: string) =>
        another({
          url: Object.assign(new URL((project.dataSource.options as any).url), { username, password: 'x' }).href,
        });
      for (const role of [reader, writer])
        await project.query(
          `CREATE ROLE ${role} LOGIN PASSWORD 'x'; GRANT USAGE ON SCHEMA public TO ${role}; GRANT SELECT ON note TO ${role}`,
        );
      try {
        const [reading, writing] = [await as(reader), await as(writer)];
        const own = project.fixtures(FILES, { joinDataSources: true });
        await own.isolate(async () => {
          await own.load('note__first');
          expect(await textsIn(reading)).to.eql(['fixture']);
          expect(await reading.query(insert('a')).catch(({ code }) => code)).to.equal('42501');
          await project.query(insert('b'));
        });
        await own.close();
        const lesser = project.fixtures(
          {},
          { path: undefined, dataSource: writing, joinDataSources: true, definitions: [] },
        );
        await lesser.isolate(() => failureOf(textsIn(reading), 'REFUSED_IN_SCOPE'));
      } finally {
        for (const other of others) await other.destroy();
        await project.query(`DROP OWNED BY ${reader}, ${writer}`);
        await onPostgres(`DROP ROLE ${reader}, ${writer}`);
      }
    });
  },
  engines.filter(({ isServer }) => isServer),
);

onEachEngine("a row that the application saved in a suite's scope", (engine) => {
  const project = useProject(engine, [Note]);

  it('keeps its id during and after committed()', async () => {
    const { committed } = await project.scoped(FILES);
    const { manager } = project.dataSource;
    const saved = await manager.save(Note, { text: 'suite' });
    await committed(() => manager.save(Note, { text: 'test' }));
    expect(await manager.find(Note)).to.eql([saved]);
  });
});

onEachEngine('a second copy of the package', (engine) => {
  const project = useProject(engine, [Note]);

  it('shares the open scope, and its errors are known to the first', async () => {
    const cached = Object.entries(require.cache).filter(
      ([file]) => /[\\/]src[\\/]/.test(file) && !file.includes('node_modules'),
    );
    for (const [file] of cached) delete require.cache[file];
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const { createFixtures, define } = require('../../src');
    Object.assign(require.cache, Object.fromEntries(cached));

    const second = createFixtures({
      dataSource: project.dataSource,
      definitions: [define(Note, { own: { text: 'second' } })],
      path: [],
    });
    await project.fixtures(FILES).isolate(async () => {
      await second.load('note__own');
      await failureOf(second.load('note__none'), 'UNKNOWN_FIXTURE');
      expect(await textsIn(project.dataSource)).to.eql(['second']);
    });
    await second.close();
    expect(await project.counts()).to.eql({});
  });
});
