import type { DataSource } from 'typeorm';
import { type Engine, engineOf } from '../model/engine';
import { databaseNameOf } from './database-name';
import { executeOnRunner } from './sql/rows';
import type { Session } from './contracts/session';

const SNAPSHOT: Record<Engine, { begin: readonly string[]; end: string }> = {
  postgres: { begin: ['BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY'], end: 'ROLLBACK' },
  mysql: {
    begin: ['SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY'],
    end: 'ROLLBACK',
  },
  // The application may share the one connection, so nothing here may refuse or undo its writes.
  sqlite: { begin: ['SAVEPOINT fixture_graph_snapshot'], end: 'RELEASE SAVEPOINT fixture_graph_snapshot' },
};

/** Runs `work` on one snapshot of the database, in a transaction that cannot write. */
export async function inSnapshot<T>(dataSource: DataSource, work: (session: Session) => Promise<T>): Promise<T> {
  const { begin, end } = SNAPSHOT[engineOf(dataSource.options)];
  const runner = dataSource.createQueryRunner('master');
  try {
    for (const sql of begin) await runner.query(sql);
    return await work({
      run: (statement) => executeOnRunner(runner, statement),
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
