import type { DatabaseDialect, ServerDialect } from '../contracts/database-dialect';
import { type Location, masterOf, nameInUrl } from '../location';
import { doubleQuoted } from '../sql/sql';

const isInUse = (error: unknown): boolean => (error as { code?: string }).code === '55006';
const lockOf = (key: string): string => `('x' || ${key})::bit(64)::bigint`;

// A template does not pass on what ALTER DATABASE has set. The lists are stored with their quotes already.
const COPY_SETTINGS = `
  SELECT format(CASE WHEN name IN ('search_path', 'temp_tablespaces') AND value <> '' THEN 'ALTER DATABASE %I SET %s = %s'
    ELSE 'ALTER DATABASE %I SET %s = %L' END, $2::text, name, value) AS sql
  FROM pg_db_role_setting JOIN pg_database ON pg_database.oid = setdatabase, unnest(setconfig) AS setting,
    split_part(setting, '=', 1) AS name, substr(setting, length(name) + 2) AS value
  WHERE datname = $1 AND setrole = 0`;

const server: ServerDialect = {
  // Nobody may be connected to a template, ourselves included.
  adminDatabase: (base) => (base === 'postgres' ? 'template1' : 'postgres'),
  async tryLock(runner, key) {
    const sql = `SELECT pg_try_advisory_lock(${lockOf('$1')}) AS taken`;
    return ((await runner.query(sql, [key])) as { taken: boolean }[])[0]!.taken;
  },
  async firstHeld(runner, keys) {
    const sql = `SELECT key FROM unnest($1::text[]) AS key
      JOIN pg_locks ON locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = ${lockOf('key')}`;
    const [held] = (await runner.query(sql, [keys])) as { key: string }[];
    return held ? keys.indexOf(held.key) : -1;
  },
  async copy(runner, source, target) {
    await runner.query(`DROP DATABASE IF EXISTS ${doubleQuoted(target)}`);
    const create = (): Promise<unknown> =>
      runner.query(`CREATE DATABASE ${doubleQuoted(target)} TEMPLATE ${doubleQuoted(source)}`);
    // Each try waits five seconds for connections to the source, such as those of a worker that is just starting.
    const again = (error: Error): Promise<unknown> => (isInUse(error) ? create() : Promise.reject(error));
    await create().catch(again).catch(again);
    const settings = (await runner.query(COPY_SETTINGS, [source, target])) as { sql: string }[];
    for (const { sql } of settings) await runner.query(sql);
  },
  unref: (connection) => (connection as { connection: { stream: { unref(): void } } }).connection.stream.unref(),
  hintFor: (error) =>
    isInUse(error)
      ? 'Close the other connections to it first: a global set-up must destroy its DataSource, and psql must quit.'
      : 'The database must exist, and the user must own it, have CREATEDB and be able to connect to "postgres".',
};

export const postgresDatabases: DatabaseDialect = {
  nameIn(options) {
    const { extra, driver } = options as Location;
    const { url, database } = masterOf(options as Location);
    // node-postgres lets a connection string win over everything else.
    const name = nameInUrl(extra?.connectionString ?? url) ?? extra?.database ?? database;
    if (name) return name;
    return isPglite(driver) ? ':memory:' : process.env.PGDATABASE;
  },
  server,
};

/** PGlite runs inside this process, behind a stand-in for pg's pool. */
function isPglite(driver: unknown): boolean {
  let pool: unknown = (driver as { Pool?: unknown } | undefined)?.Pool;
  for (; typeof pool === 'function'; pool = Object.getPrototypeOf(pool)) if (/pglite/i.test(pool.name)) return true;
  return false;
}
