import type { DataSource } from 'typeorm';
import { databaseNameOf } from './database-name';
import { createDialect, dialectsOf } from './dialects';
import { executeOnRunner } from './sql/rows';
import type { Session } from './contracts/session';

/** Runs `work` on one snapshot of the database, in a transaction that cannot write. */
export async function inSnapshot<T>(dataSource: DataSource, work: (session: Session) => Promise<T>): Promise<T> {
  const { begin, end } = dialectsOf(dataSource.options).scopes.snapshot;
  // MySQL's schema reader takes its rows as arrays, which only its own dialect gives. Elsewhere nothing is prepared.
  const { engine, execute } = createDialect(dataSource);
  const run = engine === 'mysql' ? execute : executeOnRunner;
  const runner = dataSource.createQueryRunner('master');
  try {
    for (const sql of begin) await runner.query(sql);
    return await work({
      run: (statement) => run(runner, statement),
      runner: () => Promise.resolve(runner),
    });
  } finally {
    // If the connection is lost, so is the transaction, and the first error says why.
    await runner.query(end).catch(() => undefined);
    await runner.release();
  }
}

/** Another DataSource for the same database, without the options by which initialising it would change that. */
export function readOnlyCopy(dataSource: DataSource): DataSource {
  const harmless = { dropSchema: false, autoSave: false, enableWAL: false, cache: false, subscribers: [] };
  const noSchema = { synchronize: false, migrationsRun: false, migrations: [], installExtensions: false };
  // A database in memory has no tables until they are made.
  const isStored = databaseNameOf(dataSource.options) !== ':memory:';
  const Constructor = dataSource.constructor as new (options: object) => DataSource;
  return new Constructor({ ...dataSource.options, ...harmless, ...(isStored && { ...noSchema, fileMustExist: true }) });
}
