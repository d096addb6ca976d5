import { expect } from 'chai';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { workerDatabase } from '../../src';
import { databaseNameOf } from '../../src/dialect/database-name';
import { Note, insert, textsIn } from '../isolation/support';
import { engines, onEachEngine, onMysql, onPostgres, type TestEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { projectWith, run, runners, testFile } from './support';

const FLAGS = {
  mocha: ['--parallel', '--jobs=2', '--timeout=30000'],
  jest: ['--maxWorkers=2', '--testTimeout=30000'],
  vitest: ['--maxWorkers=2', '--testTimeout=30000'],
  'node-test': ['--test-concurrency=2'],
};

// Each file holds the same row until a second worker has it too, which cannot happen on one database.
const body = (name: string) => `
  const { readdirSync, writeFileSync } = require('node:fs');
  describe('${name}', () => {
    useFixtures(fixtures, 'note__shared');
    it('${name}', async () => {
      await has('seed shared');
      writeFileSync('${name}.database', dataSource.driver.database);
      while (readdirSync('.').filter((file) => file.endsWith('.database')).length < 2) await sleep(20);
    });
  });`;

/** A database with the table `note`, one row and more objects, and nobody connected. */
async function seeded(engine: TestEngine, slot: string, ...statements: string[]) {
  const file = { type: 'better-sqlite3', database: join(folderWith({}), 'app_test.db') };
  const options = engine.isServer ? await engine.emptyDatabase(slot) : file;
  const source = await new DataSource({ ...options, entities: [Note], synchronize: true }).initialize();
  for (const sql of [insert('seed'), ...statements]) await source.query(sql);
  await source.destroy();
  return options;
}

async function dropCopies(engine: TestEngine, options: any) {
  if (!engine.isServer) return [];
  const prefix = `${databaseNameOf(options)}_fixture_worker_`;
  const isPostgres = engine.family === 'postgres';
  const rows = isPostgres
    ? (await onPostgres('SELECT datname FROM pg_database')).rows
    : (await onMysql('SHOW DATABASES'))[0];
  const copies = (rows as object[]).map((row) => Object.values(row)[0]).filter((name) => name.startsWith(prefix));
  for (const name of copies) await (isPostgres ? onPostgres : onMysql)(`DROP DATABASE ${name}`);
  return copies;
}

const onDisk = engines.filter(({ name }) => ['postgres', 'mysql', 'better-sqlite3'].includes(name));

onEachEngine(
  'databasePerWorker',
  (engine) => {
    // What differs between runners is the same on every engine.
    for (const runner of engine === onDisk.findLast(({ family }) => family !== 'mysql')
      ? runners
      : (['mocha'] as const)) {
      it(`gives each worker of ${runner} a copy, and makes no more copies than workers`, async () => {
        const options = await seeded(engine, 'par');
        const names = ['a', 'b', 'c'];
        const files = Object.assign({}, ...names.map((name) => testFile(runner, name, body(name))));
        const folder = projectWith(files, options, { databasePerWorker: true });
        const results = await run(runner, folder, ...FLAGS[runner]);
        const copies = await dropCopies(engine, options);
        expect(results).to.eql({ a: 'passed', b: 'passed', c: 'passed' });
        const used = new Set(names.map((name) => readFileSync(join(folder, `${name}.database`), 'utf8')));
        expect(used.size).to.be.at.least(2);
        expect(used).not.to.include(databaseNameOf(options));
        const folders = readdirSync(folder).filter((name) => name.startsWith('typeorm-fixture-graph-'));
        // Vitest starts a new worker while the last one is still exiting.
        expect(copies.length + folders.length).to.be.within(2, runner === 'vitest' ? 3 : 2);
      });
    }

    it('moves a DataSource that is open already, under root hooks for two sets of fixtures', async () => {
      const options = await seeded(engine, 'par');
      const hooks = `
        const { dataSource, fixtures } = require('./setup.cjs');
        const more = require('typeorm-fixture-graph').createFixtures({ dataSource, databasePerWorker: true });
        const { beforeEach, afterEach } = require('typeorm-fixture-graph/mocha').rootHooks(fixtures, more);
        const [beforeAll, afterAll] = [() => dataSource.initialize(), () => dataSource.destroy()];
        exports.mochaHooks = { beforeAll, beforeEach, afterEach, afterAll };`;
      const names = ['a', 'b', 'c'];
      const bodyOf = (name: string) =>
        body(name).replace(/useFixtures.*/, "beforeEach(() => fixtures.load('note__shared'));");
      const files = Object.assign(
        { 'hooks.cjs': hooks },
        ...names.map((name) => testFile('mocha', name, bodyOf(name))),
      );
      const folder = projectWith(files, options, { databasePerWorker: true });
      const results = await run('mocha', folder, ...FLAGS.mocha, '--require', './hooks.cjs');
      await dropCopies(engine, options);
      expect(results).to.eql({ a: 'passed', b: 'passed', c: 'passed' });
    });
  },
  onDisk,
);

onEachEngine(
  'workerDatabase',
  (engine) => {
    const { env } = process;
    let options: any;
    beforeEach(() => (process.env = { ...env, MOCHA_WORKER_ID: '0' }));
    afterEach(async () => {
      process.env = env;
      await dropCopies(engine, options);
    });

    it('copies the schema and the rows once, and leaves the original alone', async () => {
      const extras = {
        postgres: [
          `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, "b c"', current_database()); END $$`,
        ],
        mysql: [
          'CREATE FUNCTION seven() RETURNS int DETERMINISTIC RETURN 7',
          'CREATE TRIGGER counts BEFORE INSERT ON note FOR EACH ROW SET NEW.count = seven()',
          'CREATE TABLE child (id int, twice int AS (id * 2), FOREIGN KEY (id) REFERENCES note (id))',
          'INSERT INTO child (id) VALUES (1)',
        ],
        sqlite: [],
      }[engine.family];
      const views = ['CREATE VIEW z AS SELECT * FROM note', 'CREATE VIEW a AS SELECT * FROM z'];
      options = await seeded(engine, 'one', ...views, ...extras);
      const [copy, same] = await Promise.all([workerDatabase(options), workerDatabase(options)]);
      expect(same).to.eql(copy);
      const source = await new DataSource(copy).initialize();
      try {
        await source.query(insert('new'));
        expect(await workerDatabase(options)).to.eql(await workerDatabase(copy));
        const counts = (await source.query('SELECT count FROM a ORDER BY id')).map(({ count }) => count);
        expect(counts).to.eql([0, engine.family === 'mysql' ? 7 : 0]);
        if (engine.family === 'postgres')
          expect(await source.query('SHOW search_path')).to.eql([{ search_path: 'public, "b c"' }]);
        if (engine.family === 'mysql')
          await source.query(insert('b')).then(() => source.query('INSERT INTO child (id) VALUES (3)'));
      } finally {
        await source.destroy();
      }
      const original = await new DataSource(options).initialize();
      expect(await textsIn(original).finally(() => original.destroy())).to.eql(['seed']);
    });

    it('changes nothing outside a worker', async () => {
      options = await seeded(engine, 'one');
      delete process.env.MOCHA_WORKER_ID;
      expect(await workerDatabase(options)).to.equal(options);
    });

    if (engine.isServer) {
      it('says what it needs when the database cannot be copied', async () => {
        const { url, ...rest } = await engine.emptyDatabase('one');
        options = { ...rest, url: `${url}_absent` };
        expect((await failureOf(workerDatabase(options), 'WORKER_DATABASE_FAILED'))!.message).to.include('must exist');
      });
    } else {
      it('does not take a failed copy of a file for a finished one', async () => {
        const database = join(folderWith({ 'test.db/in-the-way': '' }), 'test.db');
        await failureOf(workerDatabase({ type: 'better-sqlite3', database }), 'WORKER_DATABASE_FAILED');
        await failureOf(workerDatabase({ type: 'better-sqlite3', database }), 'WORKER_DATABASE_FAILED');
      });

      it('refuses a database that is not for tests, and what is not options', async () => {
        const file = { type: 'better-sqlite3', database: join(folderWith({}), 'app.db') } as const;
        await failureOf(workerDatabase(file), 'UNSAFE_DATABASE');
        await failureOf(workerDatabase(new DataSource(file) as any), 'INVALID_ARGUMENT');
      });
    }
  },
  onDisk,
);
