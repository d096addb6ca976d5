import { realpathSync, rmSync, statSync } from 'node:fs';
import { DataSource, type DataSourceOptions } from 'typeorm';
import type { RecordDialect } from '../../dialect/contracts/restore-dialect';
import { databaseNameOf } from '../../dialect/database-name';
import { now, sleep } from '../../support/real-timers';
import { bare } from '../workers/bare-options';

/** Locks on one database that go when their process does, however it ends. A key is 16 hexadecimal digits. */
export interface RunLocks {
  /** Gives false if someone else has it. */
  take(key: string): Promise<boolean>;
  releaseAll(): Promise<void>;
}

export function runLocks(dataSource: DataSource, { locks }: RecordDialect): RunLocks {
  const { options } = dataSource;
  const name = databaseNameOf(options);
  if (name === ':memory:' || options.type === 'sqljs')
    return inProcess(options.type === 'sqljs' ? dataSource : DataSource);
  return locks ? onServer(options, locks) : besideFile(options, realpathSync(name!));
}

export async function takeWithin(locks: RunLocks, key: string, milliseconds: number): Promise<boolean> {
  for (const deadline = now() + milliseconds; !(await locks.take(key)); await sleep(50))
    if (now() > deadline) return false;
  return true;
}

/** The locks have a connection of their own, so that the application keeps its whole pool. */
function onServer(options: DataSourceOptions, sql: NonNullable<RecordDialect['locks']>): RunLocks {
  const own = new DataSource(bare(options));
  const keys: string[] = [];
  let connecting: Promise<(text: string) => Promise<unknown>> | undefined;
  const connect = async (): Promise<(text: string) => Promise<unknown>> => {
    const runner = (await own.initialize()).createQueryRunner('master');
    for (const text of sql.begin) await runner.query(text);
    return (text) => runner.query(text);
  };
  return {
    async take(key) {
      const query = await (connecting ??= connect());
      const [{ taken }] = (await query(sql.take(key))) as [{ taken: unknown }];
      return Number(taken) === 1 && keys.push(key) > 0;
    },
    async releaseAll() {
      // The server would notice a closed connection a moment too late for the next call.
      await connecting?.then((query) => query(sql.end(keys))).catch(() => undefined);
      if (own.isInitialized) await own.destroy().catch(() => undefined);
    },
  };
}

/** Each lock is an open transaction on an empty database file, which the operating system locks. */
function besideFile(options: DataSourceOptions, file: string): RunLocks {
  const held = new Map<string, DataSource>();
  const plain = { enableWAL: false, fileMustExist: false, prepareDatabase: undefined, key: undefined };
  const inodeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;
  return {
    async take(key) {
      const database = `${file}-fixture_graph_${key}`;
      const own = new DataSource({ ...bare(options), ...plain, database, timeout: 0 } as DataSourceOptions);
      try {
        await own.initialize();
        const inode = inodeOf(database);
        await own.query('PRAGMA journal_mode = MEMORY');
        await own.query('BEGIN EXCLUSIVE');
        // The last holder may have removed the file that we opened.
        if (inode !== undefined && inodeOf(database) === inode) held.set(database, own);
      } catch (error) {
        if (!/\bdatabase is locked\b/.test(String(error))) throw error;
      } finally {
        if (!held.has(database) && own.isInitialized) await own.destroy();
      }
      return held.has(database);
    },
    async releaseAll() {
      for (const [database, own] of held) {
        // Windows cannot remove a file that is open.
        if (process.platform === 'win32') await own.destroy();
        try {
          rmSync(database, { force: true });
        } catch {
          // The next holder has it open, and will remove it.
        }
        if (own.isInitialized) await own.destroy();
      }
      held.clear();
    },
  };
}

const heldInProcess = new WeakMap<object, Set<string>>();

/** For a database that lives inside this process. Each sql.js DataSource has its own, and all share one PGlite. */
function inProcess(database: object): RunLocks {
  const held = heldInProcess.get(database) ?? new Set();
  heldInProcess.set(database, held);
  const keys: string[] = [];
  return {
    take: (key) => Promise.resolve(!held.has(key) && held.add(key) && keys.push(key) > 0),
    releaseAll: () => Promise.resolve(keys.splice(0).forEach((key) => held.delete(key))),
  };
}
