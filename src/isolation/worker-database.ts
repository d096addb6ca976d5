import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import { threadId } from 'node:worker_threads';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { databaseDialectOf, type DatabaseDialect } from '../dialect/database-dialect';
import { databaseNameOf, withDatabaseName } from '../dialect/database-name';
import { FixtureError, messageOf } from '../errors';
import { guardTestDatabase } from './guard';
import { Queue } from './queue';
import { digest, isWorkerName, workerName } from './worker-name';

const WORKER_VARIABLES = ['MOCHA_WORKER_ID', 'JEST_WORKER_ID', 'VITEST_POOL_ID', 'NODE_TEST_CONTEXT'];
const SLOTS = Array.from({ length: 256 }, (_, index) => index + 1);

// Jest loads this module anew for each file, so what a worker has claimed is kept on the server, under this name.
const WORKER = `${hostname()} ${process.pid} ${threadId} ${performance.timeOrigin}`;
const claims = new Queue();

/**
 * The options for this test worker's own copy of a database, with its schema and its rows as they are now. Outside a
 * worker of Mocha, Jest, Vitest or node:test, and for a database in memory, it gives the options unchanged.
 *
 * @example
 * TypeOrmModule.forRootAsync({ useFactory: () => workerDatabase(options) });
 */
export async function workerDatabase<Options extends Partial<DataSourceOptions>>(
  options: Options,
  { allowDatabase }: { allowDatabase?: string | undefined } = {},
): Promise<Options> {
  if (!isComplete(options)) {
    throw new FixtureError('INVALID_ARGUMENT', 'workerDatabase() takes the options of a DataSource.', {
      hints: ['For a DataSource, pass dataSource.options.'],
    });
  }
  const base = databaseNameOf(options);
  if (!needsCopy(base)) return options;
  guardTestDatabase({ options }, allowDatabase, 'A database per worker');
  const dialect = databaseDialectOf(options);
  try {
    const name = dialect ? await claims.run(() => copyOnServer(options, base!, dialect)) : copyFile(base!);
    return withDatabaseName(options, name);
  } catch (cause) {
    throw new FixtureError('WORKER_DATABASE_FAILED', `Could not copy "${base}" for this worker: ${messageOf(cause)}`, {
      cause,
      hints: [dialect?.hintFor(cause)],
    });
  }
}

/** NestJS declares every option as optional, even the type. */
function isComplete(options: Partial<DataSourceOptions> | undefined): options is DataSourceOptions {
  return typeof options?.type === 'string';
}

/**
 * A worker takes the first free number by a lock on the server, which lasts as long as the worker does. So there are
 * never more copies than workers at one time, and two runs at once do not meet.
 */
async function copyOnServer(options: DataSourceOptions, base: string, dialect: DatabaseDialect): Promise<string> {
  const admin = await new DataSource(bare(withDatabaseName(options, dialect.adminDatabase(base)))).initialize();
  let keepsLock = false;
  try {
    const runner = admin.createQueryRunner('master');
    const mine = (slot: number): string => digest(`${base} ${slot} ${WORKER}`);
    const claimed = SLOTS[await dialect.firstHeld(runner, SLOTS.map(mine))];
    if (claimed) return workerName(base, claimed);
    for (const slot of SLOTS) {
      if (!(await dialect.tryLock(runner, digest(`${base} ${slot}`)))) continue;
      await dialect.copy(runner, base, workerName(base, slot));
      await dialect.tryLock(runner, mine(slot));
      dialect.unref(await runner.connect());
      keepsLock = true;
      return workerName(base, slot);
    }
    throw new Error(`${SLOTS.length} workers have a copy already.`);
  } finally {
    if (!keepsLock) await admin.destroy();
  }
}

/** Options that only connect, with one connection. */
function bare(options: DataSourceOptions): DataSourceOptions {
  const { replication } = options as { replication?: { master: object } };
  const none = { entities: [], subscribers: [], migrations: [], replication: undefined };
  const off = { synchronize: false, dropSchema: false, migrationsRun: false, cache: false, installExtensions: false };
  return { ...options, ...replication?.master, ...none, ...off, logging: false, poolSize: 1 } as DataSourceOptions;
}

/** Each worker copies an SQLite file into a temporary folder, and removes those of workers that have gone. */
function copyFile(file: string): string {
  const folder = join(tmpdir(), `typeorm-fixture-graph-${process.pid}-${digest(`${resolve(file)} ${WORKER}`)}`);
  const copy = join(folder, basename(file));
  if (existsSync(folder)) return copy;
  for (const name of readdirSync(tmpdir())) {
    const pid = /^typeorm-fixture-graph-(\d+)-[\da-f]{16}$/.exec(name)?.[1];
    if (pid && hasExited(Number(pid))) removeIfAble(join(tmpdir(), name));
  }
  mkdirSync(folder, { mode: 0o700 });
  for (const suffix of ['', '-wal']) if (existsSync(file + suffix)) copyFileSync(file + suffix, copy + suffix);
  return copy;
}

function hasExited(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === 'ESRCH';
  }
}

function removeIfAble(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // It is another user's, or another worker is removing it.
  }
}

/** Points a DataSource at this worker's copy. The caller initialises it afterwards, again if need be. */
export async function moveToWorkerDatabase(dataSource: DataSource, allowDatabase: string | undefined): Promise<void> {
  const base = databaseNameOf(dataSource.options);
  if (!needsCopy(base)) return;
  guardTestDatabase(dataSource, allowDatabase, 'A database per worker');
  // PostgreSQL cannot copy a database that anyone is connected to.
  if (dataSource.isInitialized) await dataSource.destroy();
  const options = await workerDatabase(dataSource.options, { allowDatabase });
  // setOptions() would write into the user's object, and MySQL's driver would not see it.
  Object.assign(dataSource, { options });
  const { driver } = dataSource;
  Object.assign(driver, { options: { ...driver.options, ...options } });
  if (options.type !== 'sqljs') driver.database = databaseNameOf(options);
}

function needsCopy(base: string | undefined): boolean {
  return WORKER_VARIABLES.some((name) => process.env[name]) && base !== ':memory:' && !(base && isWorkerName(base));
}
