import { once } from 'node:events';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { engines, onEachEngine, openDatabase } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const name = { type: String };
const Crate = new EntitySchema<any>({
  name: 'crate',
  columns: { id: { type: Number, primary: true, generated: true }, name },
});
const Zone = new EntitySchema<any>({ name: 'zone', columns: { id: { type: Number, primary: true }, name } });
const FILES = { 'crate.yml': 'apples: { name: Apples }', 'zone.yml': 'none: { id: 0, name: None }' };

onEachEngine('the driver under test', (engine) => {
  const project = useProject(engine, [Crate, Zone]);
  const { TEST_DRIVER } = process.env;

  it('tells the key that the database has worked out', async () => {
    const { load } = await project.scoped({ 'zone.yml': 'sum: { id: !sql 40 + 2, name: Sum }' });
    expect(await load('zone__sum')).to.eql({ id: 42, name: 'Sum' });
  });

  it('is the one that TEST_DRIVER names, and else the usual one', () => {
    const { postgres, mysql, sqlite } = project.dataSource.driver as any;
    const isNative = postgres?.Client && !('getStartupConf' in postgres.Client.prototype);
    const unusual = isNative
      ? 'pg-native'
      : mysql && !mysql.Connection
        ? 'mysql'
        : sqlite?.verbose
          ? 'sqlite3'
          : undefined;
    expect(unusual).to.equal(TEST_DRIVER);
  });
});

onEachEngine(
  'a MySQL server',
  (engine) => {
    const project = useProject(engine, [Crate, Zone]);

    it('keeps the id 0 in a counted column that the entity maps as a plain key', async () => {
      await project.query('ALTER TABLE zone MODIFY id int NOT NULL AUTO_INCREMENT');
      const { isolate, load } = project.fixtures(FILES);
      for (let test = 0; test < 2; test++)
        await isolate(async () => {
          await load('zone__none');
          expect(await project.query('SELECT id FROM zone')).to.eql([{ id: 0 }]);
        });
    });

    for (const id of ['DEFAULT', '7'])
      it(`gives the next row a new id after a write with the id ${id} has been made again`, async () => {
        await project.scoped(FILES);
        let first = 0;
        const packing = project.dataSource.transaction(async (manager) => {
          await manager.insert(Zone, { id: 3, name: 'Undone' });
          first = (await project.dataSource.query(`INSERT INTO crate VALUES (${id}, 'Beside')`)).insertId;
          throw new Error('undone');
        });
        expect(await packing.catch(({ message }) => message)).to.equal('undone');
        const next = await project.dataSource.manager.save(Crate, { name: 'Next' });
        expect(next.id).to.be.above(first);
        expect(await project.query('SELECT id FROM crate ORDER BY id')).to.eql([{ id: first }, { id: next.id }]);
      });

    it("answers the pool's callbacks, events and streams from inside the scope", async () => {
      const { pool } = project.dataSource.driver as any;
      await project.fixtures(FILES).isolate(async () => {
        const rows = Array.from({ length: 40 }, (_, at) => [`crate ${at}`]);
        await promisify(pool.query.bind(pool))('INSERT INTO crate (name) VALUES ?', [rows]);
        await once(pool.query({ sql: 'DELETE FROM crate WHERE name = ?' }, ['crate 0']), 'end');
        const names: string[] = [];
        const stream = pool.query('SELECT name FROM crate ORDER BY id').stream();
        await once(
          stream.on('data', ({ name }) => names.push(name)),
          'end',
        );
        expect(names).to.eql(rows.flat().slice(1));
      });
      expect(await project.counts()).to.eql({});
    });

    it("writes and reads a joined DataSource's times in its own timezone", async () => {
      const options = { ...project.dataSource.options, synchronize: false, timezone: '+05:45', dateStrings: ['DATE'] };
      const other = await new DataSource(options as any).initialize();
      const noon = new Date('2024-01-31T12:00:00Z');
      const sql = 'SELECT ? AS clock, CAST(? AS DATETIME) AS time, CAST(? AS DATE) AS day';
      try {
        await project.fixtures(FILES, { joinDataSources: true }).isolate(async () => {
          const [row] = await other.query(sql, [noon, noon, noon]);
          expect({ ...row }).to.eql({ clock: '2024-01-31 17:45:00.000', time: noon, day: '2024-01-31' });
          expect((await project.dataSource.query(sql, [noon, noon, noon]))[0].day).to.be.a('date');
        });
      } finally {
        await other.destroy();
      }
    });

    it('reports a row that stays in MyISAM beside a temporary table', async () => {
      await project.query('CREATE TABLE old_log (line text) ENGINE = MyISAM');
      const { isolate } = project.fixtures(FILES);
      const pick = () => project.query('CREATE TEMPORARY TABLE picked AS SELECT 1 AS n');
      await isolate(pick);
      const logging = isolate(() => pick().then(() => project.query("INSERT INTO old_log VALUES ('stays')")));
      await failureOf(logging, 'SCOPE_ESCAPED').finally(() => project.query('DROP TABLE old_log'));
    });

    it('takes ids from the counter in ANSI mode', async () => {
      const Step = new EntitySchema<any>({
        name: 'step',
        columns: { id: { type: Number, primary: true, generated: true }, nextId: { type: Number } },
        relations: { next: { type: 'many-to-one', target: 'step' } },
      });
      const source = await openDatabase(engine, [Step], { poolSize: 1 }, 'ansi');
      (source.driver as any).pool.on('acquire', (connection) => connection.query("SET sql_mode = 'ANSI'"));
      await source.query('INSERT INTO step VALUES (1, 1)');
      const files = { 'step.yml': 'a: { next: b }\nb: { next: a }' };
      const { load, close } = project.fixtures(files, { dataSource: source, ids: 'database' });
      try {
        expect((await load('step')).map(({ id, nextId }) => [id, nextId])).to.eql([
          [2, 3],
          [3, 2],
        ]);
      } finally {
        await close().finally(() => source.destroy());
      }
    });
  },
  engines.filter(({ family }) => family === 'mysql'),
);

onEachEngine(
  'a PostgreSQL server',
  (engine) => {
    const project = useProject(engine, [Crate, Zone]);

    it('lets a scope outlast transaction_timeout, whoever sets it', async function () {
      if (parseInt(project.dataSource.driver.version!) < 17) this.skip();
      const extra = { options: '-c transaction_timeout=1500' };
      const source = await new DataSource({
        ...project.dataSource.options,
        synchronize: false,
        extra,
      } as any).initialize();
      const { isolate, load, close } = project.fixtures(FILES, { dataSource: source });
      try {
        await isolate(async () => {
          await load('crate__apples');
          await source.transaction((manager) => manager.query('SET LOCAL transaction_timeout = 1000'));
          await source.query('SELECT pg_sleep(1.6)');
          expect(await source.manager.count(Crate)).to.equal(1);
        });
      } finally {
        await close().finally(() => source.destroy());
      }
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
