import { promisify } from 'node:util';
import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { createIsolation } from '../../src/isolation/create-isolation';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { Note, execute, insert, sleep, textsIn, useNotes, warningsOf } from './support';

const servers = engines.filter(({ isServer }) => isServer);

onEachEngine('nothing outlives a scope', (engine) => {
  const context = useNotes(engine);
  const texts = () => textsIn(context.dataSource);
  const save = (text: string) => context.dataSource.manager.save(Note, { text });

  it('covers a runner that was made and connected before the test', async () => {
    const runner = context.dataSource.createQueryRunner();
    await runner.query(insert('before'));
    await context.isolation.begin();
    await runner.manager.save(Note, { text: 'inside' });
    expect(await texts()).to.eql(['before', 'inside']);
    await context.isolation.rollback();
    await runner.query(insert('later'));
    await runner.release();
    expect(await texts()).to.eql(['before', 'later']);
  });

  it('undoes work that the test did not await', async () => {
    await context.isolation.begin();
    const work = save('a')
      .then(() => save('b'))
      .then(() => save('c'));
    await context.isolation.rollback();
    await work;
    expect(await texts()).to.eql([]);
  });

  it('refuses the rest of a transaction that was still open, and warns', async () => {
    await context.isolation.begin();
    let resume;
    const work = context.dataSource.transaction(async (manager) => {
      await manager.save(Note, { text: 'a' });
      await new Promise((resolve) => (resume = resolve));
      await manager.save(Note, { text: 'b' });
    });
    expect(await warningsOf(() => context.isolation.rollback())).to.eql(['OPEN_TRANSACTION']);
    await context.isolation.begin();
    resume();
    await failureOf(work, 'SCOPE_ENDED');
    expect(await texts()).to.eql([]);
  });

  for (const depth of [1, 2]) {
    it(`lets no write through at any moment of a rollback at depth ${depth}`, async () => {
      if (depth === 2) await context.isolation.begin();
      for (let ticks = 0; ticks < 40; ticks++) {
        await context.isolation.begin();
        const scope = context.isolation.scope;
        await save('a');
        const rollback = context.isolation.rollback();
        await new Promise((resolve) => setImmediate(resolve));
        for (let tick = 0; tick < ticks; tick++) await null;
        if (context.isolation.scope === scope) await context.dataSource.query(insert('b')).catch(() => undefined);
        await rollback;
        expect(await texts()).to.eql([]);
      }
    });
  }

  it('refuses a write on a runner of a test that has ended', async () => {
    await context.isolation.begin();
    const runner = context.dataSource.createQueryRunner();
    await context.isolation.rollback();
    await failureOf(runner.manager.save(Note, { text: 'a' }), 'SCOPE_ENDED');
    await runner.release();
    expect(await texts()).to.eql([]);
  });

  it("refuses a write from a finished test's timer", async () => {
    const scope = await context.isolation.enter();
    const late = scope.run(() => sleep(30).then(() => save('a')));
    await scope.leave();
    await failureOf(late, 'SCOPE_ENDED');
    await save('b');
    expect(await texts()).to.eql(['b']);
  });

  it('lets a long-lived runner forget a transaction at the cost of that test only', async () => {
    const runner = context.dataSource.createQueryRunner();
    await context.isolation.begin();
    await runner.startTransaction();
    await runner.query(insert('a'));
    await warningsOf(() => context.isolation.rollback());
    await context.isolation.begin();
    await runner.manager.transaction((manager) => manager.save(Note, { text: 'b' }));
    expect(await texts()).to.eql(['b']);
    await context.isolation.rollback();
    await runner.release();
    expect(await texts()).to.eql([]);
  });

  it('reports an outside write that a rollback took with it', async () => {
    await context.isolation.begin();
    const runner = context.dataSource.createQueryRunner();
    await runner.startTransaction();
    await runner.query(insert('a'));
    await context.dataSource.query("UPDATE note SET count = 1 WHERE text = 'a'");
    await runner.rollbackTransaction();
    const error = await failureOf(context.isolation.rollback(), 'WRITE_LOST');
    expect(error!.message).to.include('UPDATE note');
    expect(context.isolation.scope).to.equal(undefined);
  });

  it('reports a transaction that began before the scope', async () => {
    const runner = context.dataSource.createQueryRunner();
    await context.isolation
      .begin()
      .then(() => textsIn(runner))
      .then(context.isolation.rollback);
    await runner.startTransaction();
    if (engine.isServer) {
      await context.isolation.begin();
      expect(await warningsOf(() => runner.query(insert('a')))).to.eql(['SCOPE_ESCAPED']);
    } else await failureOf(context.isolation.begin(), 'SCOPE_ESCAPED');
    await runner.rollbackTransaction();
    await runner.release();
    expect(await texts()).to.eql([]);
  });

  it('keeps an inner scope when an older transaction rolls back inside it', async () => {
    await context.isolation.begin();
    const runner = context.dataSource.createQueryRunner();
    await runner.startTransaction();
    await runner.query(insert('a'));
    await save('outer');
    await context.isolation.begin();
    await save('inner');
    await runner.rollbackTransaction();
    expect(await texts()).to.eql(['inner', 'outer']);
    await context.isolation.rollback();
    expect(await texts()).to.eql(['outer']);
  });

  it('takes every patch off at close', async () => {
    const source = context.dataSource;
    const { driver } = source;
    const runner = source.createQueryRunner();
    const methods = () => [
      runner.query,
      runner.stream,
      runner.connect,
      driver.createQueryRunner,
      driver.disconnect,
      Object.keys(driver).sort().join(),
    ];
    const before = methods();
    const isolation = createIsolation(source, execute);
    await isolation.begin();
    await isolation.begin();
    await isolation.close();
    expect(methods()).to.eql(before);
  });

  if (engine.family === 'sqlite') {
    it('stops when a statement rolls the whole transaction back', async () => {
      await context.isolation.begin();
      await save('a');
      await context.dataSource.query(insert('a').replace('INSERT', 'INSERT OR ROLLBACK')).catch(() => undefined);
      await failureOf(save('b'), 'SCOPE_LOST');
      await context.isolation.rollback();
      expect(await texts()).to.eql([]);
    });
  }

  if (engine.family === 'mysql') {
    it('turns TRUNCATE into a DELETE', async () => {
      await save('before');
      await context.isolation.begin();
      await context.dataSource.getRepository(Note).clear();
      expect(await texts()).to.eql([]);
      await context.isolation.rollback();
      expect(await texts()).to.eql(['before']);
    });

    it('refuses statements that commit', async () => {
      await context.isolation.begin();
      await save('a');
      const statements = ['CREATE TABLE more (id int)', '/* x */ alter table note add b int', 'LOCK TABLES note WRITE'];
      for (const sql of [...statements, 'SELECT 1; DROP TABLE note', 'SET autocommit = 0', 'ANALYZE TABLE note']) {
        await failureOf(context.dataSource.query(sql), 'REFUSED_IN_SCOPE');
      }
      await context.isolation.rollback();
      expect(await texts()).to.eql([]);
    });

    it('drops temporary tables with the scope', async () => {
      for (let test = 0; test < 2; test++) {
        await context.isolation.begin();
        await context.dataSource.query('CREATE TEMPORARY TABLE scratch (id int)');
        expect(await context.dataSource.query('SELECT * FROM scratch')).to.eql([]);
        await context.isolation.rollback();
      }
    });

    it('reports a procedure that commits, and lets nothing more through', async () => {
      await context.dataSource.query(`CREATE PROCEDURE commits() BEGIN ${insert('a')}; COMMIT; END`);
      await context.isolation.begin();
      await failureOf(context.dataSource.query('CALL commits()'), 'SCOPE_ESCAPED');
      await failureOf(save('b'), 'SCOPE_ESCAPED');
      await failureOf(context.isolation.rollback(), 'SCOPE_ESCAPED');
      expect(await texts()).to.eql(['a']);
    });

    it('reports a table that cannot roll back', async () => {
      await context.dataSource.query('CREATE TABLE old (id int) ENGINE = MyISAM');
      await context.isolation.begin();
      await context.dataSource.query('INSERT INTO old VALUES (1)');
      await failureOf(context.isolation.rollback(), 'SCOPE_ESCAPED');
    });
  }
});

onEachEngine(
  'a scope on a server',
  (engine) => {
    const context = useNotes(engine);
    const isPostgres = engine.family === 'postgres';
    const texts = () => textsIn(context.dataSource);
    const save = (text: string) => context.dataSource.manager.save(Note, { text });
    let other: DataSource;
    before(
      async () => (other = await new DataSource({ ...context.dataSource.options, synchronize: false }).initialize()),
    );
    after(() => other.destroy());

    it('is invisible to other connections', async () => {
      await context.isolation.begin();
      await save('a');
      expect(await textsIn(other)).to.eql([]);
    });

    it("covers the driver's own connection, and keeps a COMMIT on it from the server", async () => {
      await context.isolation.begin();
      await context.isolation.begin();
      const raw = await context.dataSource.createQueryRunner().connect();
      const query = promisify(raw.query.bind(raw));
      await query(insert('a'));
      await query('COMMIT');
      expect(await texts()).to.eql(['a']);
      await context.isolation.rollback();
      expect(await texts()).to.eql([]);
    });

    it("loses one test to a killed connection, and keeps the suite's rows", async () => {
      await context.isolation.begin();
      const { id } = await save('suite');
      await context.isolation.begin();
      await save('test');
      const [{ own }] = await context.dataSource.query(
        `SELECT ${isPostgres ? 'pg_backend_pid' : 'CONNECTION_ID'}() own`,
      );
      await other.query(isPostgres ? `SELECT pg_terminate_backend(${own})` : `KILL ${own}`);
      await sleep(50);
      await save('lost').catch(() => undefined);
      await failureOf(save('lost'), 'SCOPE_LOST');
      await context.isolation.rollback();
      await context.isolation.begin();
      expect(await context.dataSource.manager.find(Note)).to.eql([{ id, text: 'suite', count: 0 }]);
      await context.isolation.close();
      expect(await texts()).to.eql([]);
    });

    it('stops a statement that would outlast the test, and frees its locks', async () => {
      await context.isolation.begin();
      await save('a');
      const slow = context.dataSource.query(`SELECT ${isPostgres ? 'pg_sleep' : 'SLEEP'}(100)`).catch(() => 'stopped');
      await context.isolation.rollback();
      await slow;
      await context.isolation.begin();
      await save('a');
      expect(await texts()).to.eql(['a']);
    });

    it('loses one test to a failed connect', async () => {
      const { driver } = context.dataSource;
      driver.obtainMasterConnection = () => Promise.reject(new Error('refused'));
      await failureOf(context.isolation.begin(), 'CONNECTION_FAILED').finally(
        () => delete (driver as any).obtainMasterConnection,
      );
      await context.isolation.begin();
      await save('a');
      await context.isolation.rollback();
      expect(await texts()).to.eql([]);
    });

    it("points to databasePerWorker after a wait for another worker's lock", async () => {
      const worker = createIsolation(other, execute);
      await worker.begin();
      await other.query(insert('a'));
      await context.isolation.begin();
      const error = await failureOf(save('a'), 'LOCKED').finally(() => worker.close());
      expect(error!.message).to.include('databasePerWorker');
      await save('a');
    });

    it('gives the connection back with its usual lock timeout', async () => {
      const source = await new DataSource({ ...other.options, poolSize: 1 }).initialize();
      const read = () => source.query(isPostgres ? 'SHOW lock_timeout' : 'SELECT @@innodb_lock_wait_timeout');
      const usual = await read();
      const isolation = createIsolation(source, execute);
      await isolation.begin();
      await isolation.rollback();
      expect(await read().finally(() => source.destroy())).to.eql(usual);
    });

    it('ends when its DataSource is destroyed, and can begin again after a new start', async () => {
      const source = new DataSource(other.options);
      const isolation = createIsolation(await source.initialize(), execute);
      await isolation.begin();
      await source.query(insert('a'));
      await source.destroy();
      await isolation.rollback();
      await source.initialize();
      await isolation.begin();
      await source.query(insert('b'));
      await source.destroy();
      expect(await texts()).to.eql([]);
    });

    it('sends the reads of replication mode to its own connection', async () => {
      const { url, ...options } = other.options as any;
      const source = await new DataSource({
        ...options,
        replication: { master: { url }, slaves: [{ url }] },
      }).initialize();
      await createIsolation(source, execute).begin();
      await source.manager.save(Note, { text: 'a' });
      const seen = [await source.manager.count(Note), await textsIn(source.createQueryRunner('slave'))];
      await source.destroy();
      expect(seen).to.eql([1, ['a']]);
      expect(await texts()).to.eql([]);
    });
  },
  servers,
);
