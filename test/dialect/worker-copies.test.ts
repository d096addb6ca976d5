import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { workerDatabase } from '../../src';
import { engines, onEachEngine, onMysql, onPostgres, openDatabase } from '../support/engines';
import { failureOf } from '../support/failure';

const Crate = new EntitySchema<any>({
  name: 'crate',
  columns: {
    id: { type: Number, primary: true, generated: true },
    name: { type: String },
    weight: { type: Number, default: 1 },
    twice: { type: Number, generatedType: 'STORED', asExpression: 'weight * 2' },
  },
});
const Names = new EntitySchema<any>({
  name: 'crate_name',
  type: 'view',
  expression: 'SELECT name FROM crate',
  columns: { name: { type: String } },
});

/** Stored code that names its database in each way, and in each mode. */
const storedCode = (db: string) => `USE ${db};
  CREATE TABLE log (line varchar(200));
  CREATE FUNCTION bare() RETURNS int READS SQL DATA RETURN (SELECT count(*) FROM ${db} . crate /* it's a comment */);
  CREATE PROCEDURE built() BEGIN
    SET @sql = CONCAT('SELECT count(*) AS n FROM ${db}.', 'crate'); PREPARE s FROM @sql; EXECUTE s;
  END;
  SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES';
  CREATE FUNCTION quoted() RETURNS varchar(9) READS SQL DATA RETURN '\\' || (SELECT count(*) FROM "${db}"."crate");
  CREATE TRIGGER ${db}.note AFTER INSERT ON ${db}.crate FOR EACH ROW INSERT INTO ${db}.log VALUES ('${db}.crate ' || NEW."name");
  CREATE VIEW stock AS SELECT ${db}.bare() AS bare, quoted() AS quoted, '\`${db}\`.\`crate\`' AS label;
  CREATE VIEW above AS SELECT s.* FROM stock s, crate_name ${db} WHERE ${db}.name = 'Apples'`;

onEachEngine(
  "a worker's copy",
  (engine) => {
    const worker = process.env.MOCHA_WORKER_ID;
    const sources: DataSource[] = [];
    let options: any;
    let base: string;
    const open = async (given: any) => (sources.push(new DataSource(given)), sources.at(-1)!.initialize());
    const onServer = engine.family === 'mysql' ? onMysql : onPostgres;
    let count = 0;
    beforeEach(async () => {
      // With type: 'mysql', TypeORM writes a computed column in a way that MariaDB refuses.
      const isMariaDb = engine.family === 'mysql' && /MariaDB/.test(JSON.stringify(await onMysql('SELECT version()')));
      const source = await openDatabase(
        engine,
        [Crate, Names],
        isMariaDb ? { type: 'mariadb' } : {},
        `${engine.name[1]}${count++}`,
      );
      [options, base] = [source.options, source.driver.database!];
      await source.destroy();
      process.env.MOCHA_WORKER_ID = '1';
    });
    afterEach(async () => {
      if (worker === undefined) delete process.env.MOCHA_WORKER_ID;
      else process.env.MOCHA_WORKER_ID = worker;
      for (const source of sources.splice(0)) if (source.isInitialized) await source.destroy();
      await onServer(`DROP DATABASE IF EXISTS ${base}_fixture_worker_1`);
    });

    if (process.env.TEST_POOLER) {
      it('is refused behind a pooler, before any is made', async () => {
        const { message } = await failureOf(workerDatabase(options), 'WORKER_DATABASE_FAILED');
        expect(message).to.include('PgBouncer').and.include('PostgreSQL itself');
        expect((await onPostgres(`SELECT FROM pg_database WHERE datname ~ '^${base}_'`)).rowCount).to.equal(0);
      });
      return;
    }

    it('has the views and computed columns that synchronize expects', async () => {
      const copy = await open(await workerDatabase({ ...options, synchronize: false }));
      const changes = async (source: DataSource) =>
        (await source.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
      const original = await open({ ...options, synchronize: false });
      expect(await changes(copy)).to.have.length((await changes(original)).length);
      await copy.synchronize();
      await copy.query("INSERT INTO crate (name) VALUES ('Apples')");
      expect(await copy.manager.find(Names)).to.eql([{ name: 'Apples' }]);
      expect(await original.manager.find(Names)).to.eql([]);
    });

    if (engine.family === 'mysql')
      it('has views, routines and triggers that use the copy, and keep their mode and their text', async () => {
        await onMysql(storedCode(base));
        const copy = await open(await workerDatabase({ ...options, synchronize: false }));
        await copy.query("INSERT INTO crate (name) VALUES ('Apples')");
        expect(await copy.query('SELECT * FROM above')).to.eql([
          { bare: 1, quoted: '\\1', label: `\`${base}\`.\`crate\`` },
        ]);
        expect(Number((await copy.query('CALL built()'))[0][0].n)).to.equal(1);
        expect(await copy.query('SELECT line FROM log')).to.eql([{ line: `${base}.crate Apples` }]);
        expect(await copy.query(`SELECT line FROM ${base}.log`)).to.eql([]);
      });
  },
  engines.filter(({ isServer }) => isServer),
);
