import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { createDialect } from '../../src/dialect/dialects';
import { SchemaWatcher } from '../../src/dialect/schema/schema-watcher';
import { createIsolation } from '../../src/isolation/create-isolation';
import type { Isolation } from '../../src/isolation/isolation';
import { type Model, reflect } from '../../src/model/reflect/reflect';
import { hasInsertTriggers } from '../../src/model/schema/schema';
import { onEachEngine, onMysql, onPostgres, openDatabase } from '../support/engines';

const Shop = new EntitySchema<any>({
  name: 'Shop',
  tableName: 'shops',
  columns: { id: { type: Number, primary: true }, name: { type: String } },
});

const ID = {
  postgres: 'smallint GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
  mysql: 'smallint AUTO_INCREMENT PRIMARY KEY',
  sqlite: 'integer PRIMARY KEY AUTOINCREMENT',
};
const TRIGGER = {
  postgres: [
    'CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$',
    'CREATE TRIGGER stocked AFTER INSERT ON shops FOR EACH ROW EXECUTE FUNCTION pass()',
  ],
  mysql: ['CREATE TRIGGER stocked AFTER INSERT ON shops FOR EACH ROW SET @seen = 1'],
  sqlite: ['CREATE TRIGGER stocked AFTER INSERT ON shops BEGIN SELECT 1; END'],
};

onEachEngine("the database's own schema", (engine) => {
  const { family } = engine;
  let db: DataSource;
  let model: Model;
  let isolation: Isolation;
  let watcher: SchemaWatcher;
  let sent = 0;
  const read = () => isolation.atomically((session) => watcher.read(session));
  const table = async (...path: string[]) => (await read()).find(path)!;
  const run = async (...statements: string[]) => {
    for (const sql of statements) await db.query(sql);
  };
  const watch = (dataSource: DataSource) => {
    db = dataSource;
    const dialect = createDialect(db);
    isolation = createIsolation(db, (...args) => (sent++, dialect.execute(...args)));
    watcher = new SchemaWatcher((model = reflect(db)), dialect, isolation);
  };
  const close = async () => {
    await isolation.close();
    await db.destroy();
  };

  beforeEach(async () => {
    watch(await openDatabase(engine, [Shop], { synchronize: false }));
    await run(
      `CREATE TABLE shops (id ${ID[family]}, name varchar(20) NOT NULL DEFAULT 'it''s', rent decimal(6, 2),
        twice decimal(7, 2) GENERATED ALWAYS AS (rent * 2) STORED, CONSTRAINT one_name UNIQUE (name, rent),
        CONSTRAINT fair_rent CHECK (rent > 0))`,
      `CREATE TABLE shelves (place integer, shop_id smallint, backup_id smallint, PRIMARY KEY (shop_id, place),
        CONSTRAINT in_shop FOREIGN KEY (shop_id) REFERENCES shops (id) ON DELETE CASCADE,
        CONSTRAINT or_shop FOREIGN KEY (backup_id) REFERENCES shops (id) ON DELETE SET NULL
        ${family === 'mysql' ? '' : 'DEFERRABLE INITIALLY DEFERRED'})`,
      'CREATE VIEW names AS SELECT name FROM shops',
      ...TRIGGER[family],
    );
  });
  afterEach(close);

  it('gives the columns, and binds the entities to them', async () => {
    const shops = await table('shops');
    const [id, name, rent, twice] = shops.columns;
    expect(id!.generator!.range).to.deep.equal([1n, family === 'sqlite' ? 2n ** 63n - 1n : 32_767n]);
    expect(name).to.include({ name: 'name', length: 20, isNullable: false, isComputed: false });
    expect(await db.query(`SELECT ${name!.defaultSql} AS text`)).to.deep.equal([{ text: "it's" }]);
    expect(rent).to.include({ precision: 6, scale: 2, isNullable: true, defaultSql: undefined });
    expect(twice).to.include({ isComputed: true, defaultSql: undefined });
    expect(model.tables[0]!.actual).to.equal(shops);
    expect(model.tables[0]!.columns.map(({ actual }) => actual)).to.deep.equal([id, name]);
  });

  it('gives keys, checks, triggers and views, also where no entity maps them', async () => {
    const [shops, shelves] = [await table('shops'), await table('shelves')];
    expect(shelves.primaryKey).to.deep.equal(['shop_id', 'place']);
    const link = { target: shops, targetColumns: ['id'] };
    expect(shelves.foreignKeys).to.have.deep.members([
      { ...link, name: 'in_shop', columns: ['shop_id'], onDelete: 'cascade', isDeferred: false },
      { ...link, name: 'or_shop', columns: ['backup_id'], onDelete: 'set null', isDeferred: family !== 'mysql' },
    ]);
    expect(shops.uniqueKeys.map(({ columns, isPlain }) => [columns, isPlain])).to.deep.equal([
      [['name', 'rent'], true],
    ]);
    // MySQL 5.7 drops a CHECK.
    const checks = db.driver.version?.startsWith('5.') ? [] : [['fair_rent', ['rent']]];
    expect(shops.checks.map(({ name, columns }) => [name, columns])).to.deep.equal(checks);
    expect(shops.triggers).to.deep.equal([{ name: 'stocked', kind: 'trigger', timing: 'after', events: ['insert'] }]);
    expect([shops, shelves].map(hasInsertTriggers)).to.deep.equal([true, false]);
    expect((await table('names')).kind).to.equal('view');
    expect(await table('missing')).to.equal(undefined);
  });

  it('stays the same object through writes, truncation and temporary tables', async () => {
    const first = await read();
    await run("INSERT INTO shops (name) VALUES ('a')");
    expect(watcher.known).to.equal(first);
    await run('CREATE TEMPORARY TABLE scratch (id integer PRIMARY KEY)', 'DROP TABLE IF EXISTS missing');
    if (family === 'postgres') await run('TRUNCATE shops RESTART IDENTITY CASCADE');
    if (family === 'mysql') await run('ALTER TABLE shops AUTO_INCREMENT = 500');
    expect(watcher.known).to.equal(undefined);
    expect(await read()).to.equal(first);
    await run('DROP TABLE scratch');
  });

  it('notices each kind of migration', async () => {
    await read();
    await run('ALTER TABLE shelves ADD COLUMN label varchar(5)');
    expect((await table('shelves')).columns.at(-1)!.name).to.equal('label');
    await run('CREATE UNIQUE INDEX one_label ON shelves (label)');
    expect((await table('shelves')).uniqueKeys[0]!.name).to.equal('one_label');
    await run(`DROP TRIGGER stocked${family === 'postgres' ? ' ON shops' : ''}`);
    expect((await table('shops')).triggers).to.deep.equal([]);
    await run('ALTER TABLE shelves RENAME TO racks');
    expect((await table('racks')).columns).to.have.length(4);
  });

  if (engine.isServer) {
    it("notices another process's migration", async () => {
      await read();
      const sql = 'ALTER TABLE shelves ADD COLUMN label varchar(5)';
      if (family === 'postgres') await onPostgres(sql, (db.options as any).url);
      else await onMysql(`USE ${db.driver.database}; ${sql}`);
      expect((await table('shelves')).columns).to.have.length(4);
    });

    it('works for an account that may only read and write rows', async () => {
      const user = `fixture_graph_rows_${process.pid}`;
      const account = family === 'mysql' ? `${user}@'127.0.0.1'` : user;
      const { options } = db;
      const tables = family === 'mysql' ? `${db.driver.database}.*` : 'ALL TABLES IN SCHEMA public';
      await run(`CREATE USER ${account}`, `GRANT SELECT, INSERT, UPDATE, DELETE ON ${tables} TO ${account}`);
      if (family === 'postgres') await run(`GRANT USAGE ON SCHEMA public TO ${user}`);
      await close();
      const url = Object.assign(new URL((options as any).url), { username: user, password: '' }).href;
      try {
        watch(await new DataSource({ ...options, url, username: user } as any).initialize());
        expect(hasInsertTriggers(await table('shops'))).to.equal(true);
        expect((await table('shelves')).foreignKeys.map(({ onDelete }) => onDelete)).to.include('cascade');
      } finally {
        await close();
        watch(await new DataSource(options).initialize());
        await run(...(family === 'postgres' ? [`DROP OWNED BY ${user}`] : []), `DROP USER ${account}`);
      }
    });
  }

  if (family !== 'mysql') {
    it("forgets what a scope or the application's transaction made, once that is undone", async () => {
      await read();
      await isolation.begin();
      await run('CREATE TABLE first (id integer)');
      expect(await table('first')).to.include({ kind: 'table' });
      await isolation.rollback();
      expect(watcher.known).to.equal(undefined);
      await isolation.begin();
      await run('CREATE TABLE second (id integer)');
      expect(await table('first')).to.equal(undefined);
      const runner = db.createQueryRunner();
      await runner.startTransaction();
      await runner.query('DROP TABLE second');
      expect(await table('second')).to.equal(undefined);
      await runner.rollbackTransaction();
      await runner.release();
      expect(watcher.known).to.equal(undefined);
    });
  }

  if (engine.name === 'postgres') {
    it('notices a migration that was under way during the last reading', async () => {
      const other = await new DataSource(db.options).initialize();
      await other.transaction(async (manager) => {
        await manager.query('CREATE TABLE late (id integer)');
        await run("INSERT INTO shops (name) VALUES ('a')");
        expect(await table('late')).to.equal(undefined);
      });
      await other.destroy();
      expect(await table('late')).to.include({ kind: 'table' });
    });
  }

  if (family === 'postgres') {
    it("notices each change to a column's type, name or nullability", async () => {
      const place = async () => (await table('shelves')).columns[0];
      await run('DROP VIEW names');
      await read();
      await run('ALTER TABLE shops ALTER name TYPE varchar(21)');
      expect((await table('shops')).columns[1]).to.include({ length: 21 });
      await run('ALTER TABLE shelves RENAME place TO spot');
      expect(await place()).to.include({ name: 'spot' });
      await run('ALTER TABLE shops ALTER name DROP NOT NULL');
      expect((await table('shops')).columns[1]).to.include({ isNullable: true });
    });

    it('checks an unchanged schema with one statement', async () => {
      await read();
      sent = 0;
      await read();
      expect(sent).to.equal(1);
    });

    it('follows the search path', async () => {
      await run('CREATE SCHEMA "Other"', 'CREATE TABLE "Other".shops (id serial)');
      await isolation.begin();
      expect((await table('shops')).path).to.deep.equal(['public', 'shops']);
      await db.query('SELECT set_config($1, $2, false)', ['search_path', '"Other", public']);
      expect(watcher.known).to.equal(undefined);
      expect((await table('shops')).columns[0]!.generator!.sequence).to.equal('"Other".shops_id_seq');
      expect((await table('public', 'shops')).columns).to.have.length(4);
    });

    it('sees through domains, arrays and partitions', async () => {
      await run(
        "CREATE DOMAIN code AS char(3) NOT NULL DEFAULT 'abc' CONSTRAINT lower_code CHECK (VALUE = lower(VALUE))",
        "CREATE TYPE mood AS ENUM ('up', 'down')",
        'CREATE TABLE logs (id int PRIMARY KEY, code code, codes code[], mood mood) PARTITION BY RANGE (id)',
        'CREATE TABLE early PARTITION OF logs FOR VALUES FROM (0) TO (9)',
        'CREATE TRIGGER logged BEFORE INSERT OR DELETE ON early FOR EACH ROW EXECUTE FUNCTION pass()',
        'CREATE TABLE notes (log_id int REFERENCES logs, text text)',
        'CREATE UNIQUE INDEX ON notes (log_id, lower(text))',
        'CREATE RULE kept AS ON DELETE TO notes DO INSTEAD NOTHING',
      );
      const [logs, notes] = [await table('logs'), await table('notes')];
      const [, code, codes, mood] = logs.columns;
      expect(code).to.include({ type: 'character', castType: 'bpchar', length: 3, isNullable: false });
      expect(code!.defaultSql).to.contain("'abc'");
      expect(codes).to.include({ castType: 'bpchar[]', isNullable: true });
      expect(mood!.enumValues).to.deep.equal(['up', 'down']);
      expect(logs.checks.map(({ name, columns }) => [name, columns])).to.deep.equal([['lower_code', ['code']]]);
      expect(logs.triggers[0]).to.deep.include({ timing: 'before', events: ['insert', 'delete'] });
      expect((await table('early')).parents).to.deep.equal([logs]);
      expect(notes.foreignKeys.map(({ target }) => target)).to.deep.equal([logs]);
      expect(notes.uniqueKeys[0]).to.deep.include({ columns: ['log_id'], isPlain: false });
      expect(notes.triggers).to.deep.equal([{ name: 'kept', kind: 'rule', timing: 'instead', events: ['delete'] }]);
    });
  }

  if (family === 'mysql') {
    it("reads enums, unsigned ranges, prefixes and columns that follow each update's time", async () => {
      await run(`CREATE TABLE logs (level tinyint unsigned, mood enum('it''s', 'a,b'), text varchar(50),
        at timestamp DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP, UNIQUE (text(5)))`);
      const { columns, uniqueKeys } = await table('logs');
      expect(columns[0]!.range).to.deep.equal([0n, 255n]);
      expect(columns[1]!.enumValues).to.deep.equal(["it's", 'a,b']);
      expect(columns[3]).to.include({ changesOnUpdate: true, isComputed: false });
      expect(uniqueKeys[0]!.isPlain).to.equal(false);
    });
  }

  if (family === 'mysql') {
    it('reads another database if an entity names it', async () => {
      const database = new URL((await engine.emptyDatabase('other')).url).pathname.slice(1);
      await run(
        `CREATE TABLE ${database}.depots (shop_id smallint, FOREIGN KEY (shop_id) REFERENCES ${db.driver.database}.shops (id))`,
      );
      const columns = { shop_id: { type: Number, primary: true } };
      const entities = [Shop, new EntitySchema<any>({ name: 'depots', database, columns })];
      await close();
      watch(await new DataSource({ ...db.options, entities }).initialize());
      const [depots, shops] = [await table(database, 'depots'), await table('shops')];
      await run(`DROP TABLE ${database}.depots`);
      expect(depots.foreignKeys[0]!.target.path).to.deep.equal(shops.path);
    });
  }

  if (family === 'sqlite') {
    it('reads attached databases, and is not stopped by a broken view', async () => {
      await read();
      await run("ATTACH ':memory:' AS other", 'CREATE TABLE other.Logs (id integer PRIMARY KEY, up REFERENCES logs)');
      await run('CREATE VIEW broken AS SELECT * FROM missing');
      const logs = await table('logs');
      expect(logs.path).to.deep.equal(['other', 'Logs']);
      expect(logs.foreignKeys[0]).to.deep.include({ target: logs, targetColumns: ['id'] });
      expect((await table('broken')).columns).to.deep.equal([]);
      expect((await table('shops')).columns).to.have.length(4);
    });
  }
});
