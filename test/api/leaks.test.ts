import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { createConnection } from 'mysql2/promise';
import { DataSource, EntitySchema } from 'typeorm';
import { createFixtures } from '../../src';
import { internalsOf } from '../../src/api/internals';
import { engines, onEachEngine, onPostgres, openDatabase } from '../support/engines';
import { folderWith } from '../support/folder';
import { heardWarnings } from '../support/heard-warnings';

const columns = { id: { type: 'int', primary: true, generated: true }, label: { type: 'varchar' } } as const;
const Parcel = new EntitySchema<any>({ name: 'Parcel', tableName: 'parcels', columns });
const path = () => folderWith({ 'parcels.yml': 'small: {label: Small}' });

const tablesIn = (told: string[]) =>
  told.flatMap((message) => /^Changes to (.*) were committed/.exec(message)?.[1].split(', ') ?? []);

onEachEngine('The net under the scopes', (engine) => {
  let dataSource: DataSource;
  let fixtures: any;
  const told = heardWarnings('SCOPE_ESCAPED');
  const named = () => tablesIn(told);
  const test = (work: () => unknown = () => undefined) => fixtures.isolate(work);
  const seed = () => dataSource.query("INSERT INTO receipts VALUES (3, 'c')");

  /** Commits by a route that the library does not see. */
  async function outside(sql: string) {
    const { url } = dataSource.options as any;
    if (engine.name === 'postgres') return onPostgres(sql, url);
    if (engine.name === 'pglite') return (await (await import('typeorm-pglite')).getPGliteInstance()).exec(sql);
    if (engine.family === 'sqlite') return (dataSource.driver as any).databaseConnection.exec(sql);
    const connection = await createConnection({ uri: url, multipleStatements: true });
    return connection.query(sql).finally(() => connection.end());
  }

  beforeEach(async () => {
    dataSource = await openDatabase(engine, [Parcel], { cache: true });
    for (const table of ['receipts', 'stamps', 'labels', 'crates']) {
      await dataSource.query(`CREATE TABLE ${table} (id int, note varchar(9))`);
      await dataSource.query(`INSERT INTO ${table} VALUES (1, 'a'), (2, 'b')`);
    }
    fixtures = createFixtures({ dataSource, path: path() });
  });

  afterEach(async () => {
    await fixtures.close();
    if (dataSource.isInitialized) await dataSource.destroy();
  });

  it('names each table with a committed insert, update, delete or truncation, once', async () => {
    await test(() => fixtures.load('parcels'));
    await outside("INSERT INTO receipts VALUES (3, 'c')");
    await outside("UPDATE stamps SET note = 'z' WHERE id = 1");
    await outside('DELETE FROM labels WHERE id = 1');
    await outside(engine.family === 'sqlite' ? 'DELETE FROM crates' : 'TRUNCATE crates');
    await test(() => dataSource.getRepository(Parcel).insert({ label: 'Large' }));
    await internalsOf(fixtures, 'test').scopes.release();
    expect(named()).to.eql(['crates', 'labels', 'receipts', 'stamps']);
    await fixtures.close();
    expect(told).to.have.length(1);
  });

  it('is silent about rollbacks, committed(), seeding, clear(), the cache, upkeep and its own tables', async () => {
    await test(() => dataSource.query('DELETE FROM stamps'));
    await fixtures.load('parcels');
    await test(() => fixtures.committed(() => outside("UPDATE stamps SET note = 'z'")));
    await fixtures.committed(() => outside('DELETE FROM labels WHERE id = 1'));
    await dataSource.transaction((manager) => manager.query("INSERT INTO crates VALUES (3, 'c')"));
    await test();
    await fixtures.clear(Parcel);
    await test(seed);
    await outside('CREATE TABLE fixture_graph_notes (id int); INSERT INTO fixture_graph_notes VALUES (1)');
    await outside(
      { postgres: 'VACUUM FULL ANALYZE crates', mysql: 'ANALYZE TABLE crates', sqlite: 'VACUUM' }[engine.family],
    );
    await outside('BEGIN; DELETE FROM receipts; ROLLBACK');
    await dataSource.getRepository(Parcel).find({ cache: true });
    await fixtures.close();
    expect(told).to.eql([]);
  });

  it('does not let seeding or committed() hide a leak', async () => {
    await test();
    await outside('DELETE FROM stamps WHERE id = 1');
    await seed();
    await test();
    await outside('DELETE FROM labels WHERE id = 1');
    await test(() => fixtures.committed(() => undefined));
    await outside('DELETE FROM crates WHERE id = 1');
    await fixtures.load('parcels');
    await fixtures.close();
    expect(named()).to.eql(['stamps', 'labels', 'crates']);
  });

  it('names a write that follows the last scope, when the DataSource is destroyed', async () => {
    await test();
    await seed();
    await dataSource.destroy();
    expect(named()).to.eql(['receipts']);
    expect(told[0]).to.contain('after the last scope');
  });

  it('takes emptying a table after the last scope for clean-up', async () => {
    await test();
    await dataSource.query('DELETE FROM stamps');
    await fixtures.close();
    expect(told).to.eql([]);
  });

  it('reports when the DataSource is destroyed under an open scope', async () => {
    await test();
    await outside('DELETE FROM stamps');
    await fixtures.begin();
    await seed();
    await dataSource.destroy();
    await fixtures.rollback();
    expect(named()).to.eql(['stamps']);
  });

  if (!engine.isServer) return;

  it('is silent about what the fixtures of another DataSource seed', async () => {
    const other = createFixtures({
      dataSource: new DataSource({ ...dataSource.options, synchronize: false }),
      path: path(),
    });
    await test();
    await other.loadAll().finally(() => other.close());
    await fixtures.close();
    expect(told).to.eql([]);
  });

  if (engine.name === 'mariadb')
    it('tells a commit from a rollback in tables that were seeded long ago', async () => {
      await dataSource.query('DO SLEEP(2)');
      await test(() => dataSource.query("UPDATE labels SET note = 'z'"));
      await test(() => test(seed));
      await test(() => outside("UPDATE stamps SET note = 'z' WHERE id = 1"));
      await fixtures.close();
      expect(named()).to.eql(['stamps']);
    });

  if (engine.name !== 'postgres') return;

  it('does not wait for a table that another worker has locked', async () => {
    const worker = await new DataSource({ ...dataSource.options, synchronize: false }).initialize();
    await test(() => outside('DELETE FROM stamps'));
    const runner = worker.createQueryRunner();
    await runner.query('BEGIN; TRUNCATE crates');
    await fixtures.close();
    await worker.destroy();
    expect(named()).to.eql(['stamps']);
  });

  it('needs no rights, and does not take another tenant for a change', async () => {
    const role = `fixture_graph_net_${process.pid}`;
    await outside(`CREATE ROLE ${role} LOGIN PASSWORD 'net'; GRANT USAGE ON SCHEMA public TO ${role};
      GRANT SELECT ON parcels, stamps, labels, receipts TO ${role};
      ALTER TABLE labels ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON labels USING (note = current_setting('app.tenant', true));
      ALTER TABLE receipts ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON receipts USING (note = current_setting('app.unset'))`);
    const url = Object.assign(new URL((dataSource.options as any).url), { username: role, password: 'net' }).href;
    const limited = await new DataSource({ type: 'postgres', url, poolSize: 1 }).initialize();
    try {
      await createFixtures({ dataSource: limited }).isolate(() => outside('DELETE FROM stamps'));
      await limited.query("SET app.tenant = 'a'");
    } finally {
      await limited.destroy();
      await outside(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
    }
    expect(named()).to.eql(['stamps']);
  });

  it('reports in a process that just ends, and lets it end', () => {
    const script = `
      const { DataSource } = require('typeorm');
      const { createFixtures } = require(${JSON.stringify(resolve('dist'))});
      const dataSource = new DataSource({ type: 'postgres', url: process.argv[1], extra: { idleTimeoutMillis: 50 } });
      createFixtures({ dataSource }).isolate(() => {}).then(async () => {
        await dataSource.query("UPDATE stamps SET note = 'z'");
        setTimeout(() => (dataSource.driver.master.options.idleTimeoutMillis = 600000), 20);
      });`;
    const { url } = dataSource.options as any;
    const { status, stderr } = spawnSync(process.execPath, ['-e', script, url], { encoding: 'utf8', timeout: 50_000 });
    expect(stderr).to.contain('Changes to stamps were committed');
    expect(status).to.equal(0);
  });
});

if (engines.some(({ name }) => name === 'better-sqlite3'))
  describe('The net under the scopes of an SQLite file', () => {
    const told = heardWarnings('SCOPE_ESCAPED');

    it('names what another connection commits', async () => {
      const options = {
        type: 'better-sqlite3',
        database: join(folderWith({}), 'test.db'),
        entities: [Parcel],
      } as const;
      const other = await new DataSource({ ...options, synchronize: true, enableWAL: true }).initialize();
      const fixtures = createFixtures({ dataSource: new DataSource(options) });
      await fixtures.isolate(() => undefined);
      await other.getRepository(Parcel).insert({ label: 'Large' });
      await fixtures.close();
      await other.destroy();
      expect(tablesIn(told)).to.eql(['parcels']);
    });
  });
