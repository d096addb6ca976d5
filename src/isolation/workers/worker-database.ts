import { DataSource, type DataSourceOptions } from 'typeorm';
import type { ServerDialect } from '../../dialect/contracts/database-dialect';
import { databaseNameOf, withDatabaseName } from '../../dialect/database-name';
import { dialectsOf } from '../../dialect/dialects';
import { FixtureError, messageOf } from '../../support/errors';
import { bare } from './bare-options';
import { copyFile } from './copy-file';
import { guardTestDatabase } from '../guard/guard';
import { Queue } from '../../support/queue';
import { digest, isWorkerName, WORKER, workerName } from './worker-name';

const WORKER_VARIABLES = [
  'MOCHA_WORKER_ID',
  'JEST_WORKER_ID',
  'VITEST_POOL_ID',
  'NODE_TEST_CONTEXT',
  'TEST_PARALLEL_INDEX',
];
const SLOTS = Array.from({ length: 256 }, (_, index) => index + 1);

const claims = new Queue();

/**
 * The options for this test worker's own copy of a database, with its schema and its rows as they are now. Outside a
 * worker of Mocha, Jest, Vitest, node:test or Playwright, and for a database in memory, it gives the options unchanged.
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
  const { server } = dialectsOf(options).databases;
  try {
    const name = server ? await claims.run(() => copyOnServer(options, base!, server)) : copyFile(base!);
    return withDatabaseName(options, name);
  } catch (cause) {
    throw new FixtureError('WORKER_DATABASE_FAILED', `Could not copy "${base}" for this worker: ${messageOf(cause)}`, {
      cause,
      hints: [server?.hintFor(cause)],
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
async function copyOnServer(options: DataSourceOptions, base: string, server: ServerDialect): Promise<string> {
  const admin = await new DataSource(bare(withDatabaseName(options, server.adminDatabase(base)))).initialize();
  let keepsLock = false;
  try {
    const runner = admin.createQueryRunner('master');
    const mine = (slot: number): string => digest(`${base} ${slot} ${WORKER}`);
    const claimed = SLOTS[await server.firstHeld(runner, SLOTS.map(mine))];
    if (claimed) return workerName(base, claimed);
    for (const slot of SLOTS) {
      if (!(await server.tryLock(runner, digest(`${base} ${slot}`)))) continue;
      await server.copy(runner, base, workerName(base, slot));
      await renameInMetadata(options, base, workerName(base, slot), server);
      await server.tryLock(runner, mine(slot));
      server.unref(await runner.connect());
      keepsLock = true;
      return workerName(base, slot);
    }
    throw new Error(`${SLOTS.length} workers have a copy already.`);
  } finally {
    if (!keepsLock) await admin.destroy();
  }
}

/** TypeORM lists its views and computed columns under the database's name, and `synchronize` would make them again. */
async function renameInMetadata(
  options: DataSourceOptions,
  base: string,
  name: string,
  server: ServerDialect,
): Promise<void> {
  const copy = await new DataSource(bare(withDatabaseName(options, name))).initialize();
  try {
    const { driver, metadataTableName } = copy;
    const runner = copy.createQueryRunner('master');
    const table = driver.buildTableName(metadataTableName, (options as { schema?: string }).schema);
    for (const column of (await runner.hasTable(table)) ? server.metadataColumns : []) {
      const update = copy.createQueryBuilder(runner).update(table, { [column]: name });
      await update.where(`${driver.escape(column)} = :base`, { base }).execute();
    }
  } finally {
    await copy.destroy();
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
