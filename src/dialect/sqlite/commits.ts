import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import type { DataSource } from 'typeorm';
import type { CommitReader } from '../contracts/commit-reader';
import type { RawRow, Session } from '../contracts/session';
import { doubleQuoted } from '../sql/sql';

interface Reading {
  /** The sizes and times of the database's files, if they can be relied on. */
  readonly files: string | undefined;
  /** A hash of the rows of each table that has some. */
  readonly tables: Record<string, string>;
}

/** What we use of the database objects of sql.js and better-sqlite3, which answer at once. */
interface Handle {
  exec(sql: string): { values: unknown[][] }[];
  prepare(sql: string): { pluck(): { get(): unknown } };
}

const WRITES_SO_FAR = "SELECT total_changes() || ' ' || schema_version FROM pragma_schema_version";

/** A file's time moves in steps, so a second write within this many milliseconds may leave it as it is. */
const FILE_TIME_STEP = 20;

async function select(session: Session, sql: string, ...parameters: string[]): Promise<readonly RawRow[]> {
  return (await session.run({ sql, parameters, readOnly: true })).rows;
}

/** The files are never opened, because closing one would drop SQLite's locks on it. */
function stampOf(paths: readonly string[]): string | undefined {
  const stats = paths
    .flatMap((path) => [path, `${path}-wal`])
    .flatMap((path) => statSync(path, { throwIfNoEntry: false }) ?? [])
    .filter(({ size }) => size > 0);
  const isReliable = stats.every(({ mtimeMs }) => mtimeMs % 1000 !== 0 && Date.now() - mtimeMs > FILE_TIME_STEP);
  return isReliable ? stats.map(({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`).join() : undefined;
}

async function hashTables(session: Session, database: string): Promise<[string, string][]> {
  const tables = await select(
    session,
    `SELECT t.name, group_concat('group_concat(quote("' || replace(c.name, '"', '""') || '")) AS c' || c.cid) AS list
    FROM ${doubleQuoted(database)}.sqlite_master t, pragma_table_info(t.name, ?) c
    WHERE t.type = 'table' AND t.rootpage > 0 AND substr(t.name, 1, 7) <> 'sqlite_' GROUP BY t.name`,
    database,
  );
  const hashes: [string, string][] = [];
  for (const { name, list } of tables as { name: string; list: string }[]) {
    // An index could give the same rows in another order.
    const [row] = await select(
      session,
      `SELECT ${list} FROM ${doubleQuoted(database)}.${doubleQuoted(name)} NOT INDEXED`,
    );
    if (row!.c0 === null) continue;
    const hash = createHash('sha1');
    for (const cells of Object.values(row!)) hash.update(`${String(cells)};`);
    hashes.push([database === 'main' ? name : `${database}.${name}`, hash.digest('base64')]);
  }
  return hashes;
}

/** Reads the tables only if a file has changed or, for a database in memory, if anything was written outside a scope. */
export function sqliteCommits({ driver, options }: DataSource): CommitReader<Reading> {
  const type: string = options.type;
  /** A count of the connection's writes at which the last reading is known to hold. */
  let accounted: unknown;
  let isInMemory = false;

  function writesSoFar(): unknown {
    const handle = (driver as unknown as { databaseConnection: Handle }).databaseConnection;
    try {
      if (type === 'sqljs') return handle.exec(WRITES_SO_FAR)[0]?.values[0]?.[0];
      return type === 'better-sqlite3' ? handle.prepare(WRITES_SO_FAR).pluck().get() : undefined;
    } catch {
      return undefined;
    }
  }

  const isAccountedFor = (): boolean => accounted !== undefined && accounted === writesSoFar();

  return {
    async look(session, earlier) {
      const databases = await select(session, "SELECT name, file FROM pragma_database_list WHERE name <> 'temp'");
      // The file of sql.js exists only in its own memory.
      const paths = databases.map(({ file }) => (type === 'sqljs' ? '' : (file as string)));
      isInMemory = paths.every((path) => !path);
      const files = paths.every(Boolean) ? stampOf(paths) : undefined;
      if (earlier && (isInMemory ? isAccountedFor() : files && files === earlier.files))
        return { reading: earlier, changed: [] };
      const writes = writesSoFar();
      const after = new Map<string, string>();
      for (const { name } of databases) for (const each of await hashTables(session, String(name))) after.set(...each);
      accounted = writes;
      const before = new Map(earlier ? Object.entries(earlier.tables) : after);
      const names = [...new Set([...before.keys(), ...after.keys()])];
      const changed = names.filter((name) => before.get(name) !== after.get(name));
      return { reading: { files, tables: Object.fromEntries(after) }, changed };
    },

    overlook() {
      const wasAccountedFor = isInMemory && isAccountedFor();
      return () => void (accounted = wasAccountedFor ? writesSoFar() : undefined);
    },
  };
}
