import type { DatabaseDialect, ServerDialect } from '../contracts/database-dialect';
import { type Location, masterOf, nameInUrl } from '../location';
import { doubleQuoted } from '../sql/sql';
import { isBehindPooler, unref } from './backend';

const isInUse = (error: unknown): boolean => (error as { code?: string }).code === '55006';
const lockOf = (key: string): string => `('x' || ${key})::bit(64)::bigint`;

// A template does not pass on what was set for the database, or for our role in it. The lists are stored with their quotes already.
const COPY_SETTINGS = `
  SELECT CASE setrole WHEN 0 THEN 'ALTER ' ELSE 'ALTER ROLE SESSION_USER IN ' END
    || format(CASE WHEN name IN ('search_path', 'temp_tablespaces') AND value <> '' THEN 'DATABASE %I SET %s = %s'
      ELSE 'DATABASE %I SET %s = %L' END, $2::text, name, value) AS sql
  FROM pg_db_role_setting JOIN pg_database ON pg_database.oid = setdatabase, unnest(setconfig) AS setting,
    split_part(setting, '=', 1) AS name, substr(setting, length(name) + 2) AS value
  WHERE datname = $1 AND setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = session_user))`;

/** A pooler would share a worker's lock with other workers, and keeps connections to the template open. */
class BehindPooler extends Error {
  override message = 'the connection goes through a pooler such as PgBouncer.';
}

const server: ServerDialect = {
  // Nobody may be connected to a template, ourselves included.
  adminDatabase: (base) => (base === 'postgres' ? 'template1' : 'postgres'),
  async tryLock(runner, key) {
    // The connection then lies idle for as long as the worker lives.
    const sql = `SELECT pg_try_advisory_lock(${lockOf('$1')}) AS taken,
      (SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout')`;
    return ((await runner.query(sql, [key])) as { taken: boolean }[])[0]!.taken;
  },
  async firstHeld(runner, keys) {
    if (await isBehindPooler((await runner.connect()) as object)) throw new BehindPooler();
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
  metadataColumns: ['database'],
  unref,
  hintFor: (error) =>
    error instanceof BehindPooler
      ? 'Point the tests at PostgreSQL itself, or turn databasePerWorker off and run them in one worker.'
      : isInUse(error)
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
