import 'reflect-metadata';
import { createConnection } from 'mysql2/promise';
import { Client } from 'pg';
import { DataSource } from 'typeorm';
import { PGliteDriver, getPGliteInstance } from 'typeorm-pglite';

export interface TestEngine {
  readonly name: 'pglite' | 'sqljs' | 'better-sqlite3' | 'sqlite3' | 'postgres' | 'mysql' | 'mariadb';
  readonly family: 'postgres' | 'mysql' | 'sqlite';
  /** A server has real, separate connections. */
  readonly isServer: boolean;
  /** DataSource options for an empty database. Another `slot` is another database, except on PGlite. */
  emptyDatabase(slot?: string): Promise<any>;
}

const { TEST_POSTGRES_URL, TEST_MYSQL_URL, TEST_BETTER_SQLITE3, TEST_DRIVER, TEST_ENGINES } = process.env;
const cleanups = new Map<string, () => Promise<unknown>>();

// The process id keeps two runs on one server apart.
const databaseName = (slot: string) => `fixture_graph_test_${process.pid}_${slot}`;

export function withDatabase(url: string, database: string) {
  return Object.assign(new URL(url), { pathname: `/${database}` }).href;
}

export async function onPostgres(sql: string, url = TEST_POSTGRES_URL) {
  const client = new Client({ connectionString: url });
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

export async function onMysql(sql: string) {
  const connection = await createConnection({ uri: TEST_MYSQL_URL, multipleStatements: true });
  return connection.query(sql).finally(() => connection.end());
}

const EMPTY_POSTGRES = `DO $$ DECLARE name text; BEGIN
  FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' LOOP
    EXECUTE format('DROP SCHEMA %I CASCADE', name);
  END LOOP;
  CREATE SCHEMA public;
END $$`;

const postgres: TestEngine = {
  name: 'postgres',
  family: 'postgres',
  isServer: true,
  async emptyDatabase(slot = 'main') {
    const name = databaseName(slot);
    const url = withDatabase(TEST_POSTGRES_URL!, name);
    if (cleanups.has(`postgres ${name}`)) await onPostgres(EMPTY_POSTGRES, url);
    else {
      const drop = () => onPostgres(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
      await drop();
      await onPostgres(`CREATE DATABASE ${name}`);
      cleanups.set(`postgres ${name}`, drop);
    }
    return { type: 'postgres', url, uuidExtension: 'pgcrypto', installExtensions: false };
  },
};

const mysql = (type: 'mysql' | 'mariadb'): TestEngine => ({
  name: type,
  family: 'mysql',
  isServer: true,
  async emptyDatabase(slot = 'main') {
    const name = databaseName(slot);
    await onMysql(`DROP DATABASE IF EXISTS ${name}; CREATE DATABASE ${name} CHARACTER SET utf8mb4`);
    cleanups.set(`mysql ${name}`, () => onMysql(`DROP DATABASE IF EXISTS ${name}`));
    return { type, url: withDatabase(TEST_MYSQL_URL!, name) };
  },
});

// PGlite would give a date as midnight UTC, which TypeORM reads as the day before west of Greenwich.
const DATE = 1082;

const pglite: TestEngine = {
  name: 'pglite',
  family: 'postgres',
  isServer: false,
  async emptyDatabase() {
    // PGlite takes seconds to start, so one instance outlives the DataSources that use it.
    class Pool extends new PGliteDriver({ parsers: { [DATE]: (day: string) => day } }).driver.Pool {
      end(done: (error: null) => void) {
        done(null);
      }
    }
    const instance = await getPGliteInstance();
    cleanups.set('pglite', () => instance.close());
    await instance.exec(EMPTY_POSTGRES);
    return { type: 'postgres', driver: { Pool }, uuidExtension: 'pgcrypto', installExtensions: false };
  },
};

const sqlite = (name: 'sqljs' | 'better-sqlite3' | 'sqlite3', options = {}): TestEngine => ({
  name,
  family: 'sqlite',
  isServer: false,
  emptyDatabase: async () => ({ type: name, ...options }),
});

/** The engines that the environment offers, narrowed by a comma-separated TEST_ENGINES. */
export const engines: TestEngine[] = [
  pglite,
  sqlite('sqljs'),
  ...(TEST_BETTER_SQLITE3 ? [sqlite('better-sqlite3', { database: ':memory:' })] : []),
  ...(TEST_DRIVER === 'sqlite3' ? [sqlite('sqlite3', { type: 'sqlite', database: ':memory:' })] : []),
  ...(TEST_POSTGRES_URL ? [postgres] : []),
  ...(TEST_MYSQL_URL ? [mysql('mysql'), mysql('mariadb')] : []),
].filter((engine) => !TEST_ENGINES || TEST_ENGINES.split(',').includes(engine.name));

/** One `describe` per engine. */
export function onEachEngine(title: string, suite: (engine: TestEngine) => void, only = engines) {
  for (const engine of only) describe(`${title} [${engine.name}]`, () => suite(engine));
}

/** An initialised DataSource on an empty database with the entities' tables. The caller destroys it. */
export async function openDatabase(engine: TestEngine, entities: any[], options = {}, slot?: string) {
  return new DataSource({
    ...(await engine.emptyDatabase(slot)),
    entities,
    synchronize: true,
    ...options,
  }).initialize();
}

export async function dropDatabases() {
  for (const cleanup of cleanups.values()) await cleanup();
}
