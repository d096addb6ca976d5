import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { createFixtures, type Fixtures } from '../../src';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { trigger } from '../support/forum';
import { contentsOf, ownTables, warningTexts } from './contents';

const JOB = { name: 'jobs', columns: { id: { type: 'int', primary: true }, name: { type: 'varchar' } } } as const;

/** Commits some statements, and then stops for good: in the test, or else just before one of our own statements. */
const VICTIM = `
  const { DataSource, EntitySchema } = require('typeorm');
  const { options, entity, statements, restore, stopAt } = JSON.parse(process.argv[1]);
  const stop = () => {
    require('node:fs').writeSync(1, 'ready');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  const dataSource = new DataSource({ ...options, entities: [new EntitySchema(entity)] });
  dataSource.logger.logQuery = (sql) => stopAt && sql.match(stopAt) && stop();
  require('./dist').createFixtures({ dataSource }).committed(async () => {
    for (const sql of statements) await dataSource.query(sql);
    if (!stopAt) stop();
  }, { restore });`;

onEachEngine(
  'a run that is killed inside committed()',
  (engine) => {
    const { family } = engine;
    let options: any;
    let dataSource: DataSource;
    let folder: string;
    let before: unknown;
    let victim: ChildProcess | undefined;
    const made: Fixtures[] = [];
    const query = (sql: string) => dataSource.query(sql);
    const contents = () => contentsOf(engine, query, 'jobs notes');

    beforeEach(async () => {
      folder = folderWith({});
      options = await engine.emptyDatabase();
      if (family === 'sqlite') options.database = join(folder, 'jobs_test.db');
      dataSource = await new DataSource({ ...options, entities: [new EntitySchema(JOB)] }).initialize();
      await query('CREATE TABLE jobs (id int PRIMARY KEY, name varchar(20))');
      await query('CREATE TABLE notes (job_id int, FOREIGN KEY (job_id) REFERENCES jobs (id))');
      await query("INSERT INTO jobs VALUES (1, 'Standing'), (2, 'Other')");
      before = await contents();
    });
    afterEach(async () => {
      await kill();
      for (const fixtures of made.splice(0)) await fixtures.close();
      await dataSource.destroy();
    });

    function nextRun() {
      made.push(createFixtures({ dataSource, path: folderWith({ 'jobs.yml': 'sweep: { id: 7, name: Sweep }' }) }));
      return made.at(-1)!;
    }

    async function start(statements: string[], restore: boolean, stopAt?: string) {
      const given = JSON.stringify({ options, entity: JOB, statements, restore, stopAt });
      victim = spawn(process.execPath, ['-e', VICTIM, given], { stdio: ['ignore', 'pipe', 'inherit'] });
      const [said] = await Promise.race([once(victim.stdout!, 'data'), once(victim, 'exit')]);
      expect(String(said)).to.equal('ready');
    }

    async function kill() {
      if (!victim?.kill('SIGKILL')) return;
      await once(victim, 'exit');
      victim = undefined;
      // A server needs a moment to notice, which the start of a real run gives it.
      const others = {
        postgres:
          "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
        mysql: "SELECT 1 FROM DUAL WHERE NOT IS_FREE_LOCK(CONCAT('fixture_graph_', ?, '_', CRC32(DATABASE())))",
        sqlite: 'SELECT 1 WHERE 0',
      }[family];
      for (const name of await ownTables(engine, query))
        while ((await query(others.replace('?', `'${name.slice(-16)}'`))).length > 0);
    }

    const ADD = ["INSERT INTO jobs VALUES (3, 'Stray')", 'INSERT INTO notes VALUES (3)'];

    it('is left alone while it lives, and then has its rows deleted before the first load', async () => {
      await start(ADD, false);
      const during = await contents();
      expect(await warningTexts(() => nextRun().committed(() => undefined))).to.eql([]);
      expect(await contents()).to.eql(during);
      await kill();
      const warnings = await warningTexts(() => nextRun().load('jobs'));
      expect(warnings.join()).to.match(/^DATABASE_REPAIRED .*jobs/);
      expect(await query('SELECT id FROM jobs ORDER BY id')).to.eql([{ id: 1 }, { id: 2 }, { id: 7 }]);
      expect(await ownTables(engine, query)).to.eql([]);
    });

    it('has every table restored before the first scope, but not from a record of a newer format', async () => {
      await start([...ADD, "UPDATE jobs SET name = 'Done'", 'DELETE FROM jobs WHERE id = 2'], true);
      await kill();
      const [record] = await ownTables(engine, query);
      const left = await contents();
      await query(`UPDATE ${record} SET format_version = 2`);
      expect((await failureOf(nextRun().begin(), 'UNSUPPORTED_FORMAT')).message).to.contain(record);
      expect(await contents()).to.eql(left);
      await query(`UPDATE ${record} SET format_version = 1`);
      const warnings = await warningTexts(async () => expect(await nextRun().isolate(contents)).to.eql(before));
      expect(warnings.join()).to.match(/^DATABASE_REPAIRED .*jobs, notes restored|notes, jobs restored/);
      expect(await ownTables(engine, query)).to.eql([]);
      expect(readdirSync(folder).filter((name) => name.includes('fixture_graph'))).to.eql([]);
    });

    it('loses neither a row nor a trigger when the kill comes in the middle of the restore', async () => {
      const stamp =
        family === 'sqlite'
          ? trigger(family, 'stamp', 'AFTER INSERT', 'jobs', "UPDATE jobs SET name = 'Stamped' WHERE id = NEW.id")
          : family === 'mysql'
            ? ['INSERT', 'UPDATE'].flatMap((event) =>
                trigger(family, event + '_stamp', `BEFORE ${event}`, 'jobs', "SET NEW.name = 'Stamped'"),
              )
            : trigger(family, 'stamp', 'BEFORE INSERT', 'jobs', "NEW.name := 'Stamped'");
      for (const sql of stamp) await query(sql);
      const stopAt = { postgres: 'ENABLE TRIGGER stamp', mysql: '^CREATE DEFINER', sqlite: '^CREATE TRIGGER' };
      await start(['DELETE FROM jobs'], true, stopAt[family]);
      await kill();
      await warningTexts(() => nextRun().isolate(() => undefined));
      expect(await contents()).to.eql(before);
      await nextRun().begin();
      await query("INSERT INTO jobs VALUES (5, 'Plain')");
      expect(await query('SELECT name FROM jobs WHERE id = 5')).to.eql([{ name: 'Stamped' }]);
    });
  },
  engines.filter(({ name }) => ['postgres', 'mariadb', 'better-sqlite3'].includes(name)),
);

describe('the repair after a kill', () => {
  it('is refused on a database that the guard does not accept, and changes nothing there', async () => {
    const open = (more: object) =>
      new DataSource({ type: 'sqljs', entities: [new EntitySchema(JOB)], ...more }).initialize();
    const original = await open({ synchronize: true });
    const first = createFixtures({ dataSource: original });
    const leftover = await first.committed(
      () => original.query("INSERT INTO jobs VALUES (1, 'Stray')").then(() => original.sqljsManager.exportDatabase()),
      { restore: true },
    );
    await first.close();
    await original.destroy();

    const dataSource = await open({ autoSave: true, location: join(folderWith({ 'shop.db': leftover }), 'shop.db') });
    const path = folderWith({ 'jobs.yml': 'sweep: { id: 7, name: Sweep }' });
    const [refused, allowed] = [undefined, 'shop.db'].map((allowDatabase) =>
      createFixtures({ dataSource, path, allowDatabase }),
    );
    expect((await failureOf(refused!.load('jobs'), 'UNSAFE_DATABASE')).message).to.contain('drop the table');
    expect(await dataSource.query('SELECT id FROM jobs')).to.eql([{ id: 1 }]);
    await warningTexts(() => allowed!.load('jobs'));
    expect(await dataSource.query('SELECT id FROM jobs')).to.eql([{ id: 7 }]);
    for (const fixtures of [refused, allowed]) await fixtures!.close();
    await dataSource.destroy();
  });
});
