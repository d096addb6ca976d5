import type { DataSource } from 'typeorm';
import type { Catalog } from '../../catalog/catalog';
import type { Site } from '../../changes/restore/copies';
import type { Dialect } from '../../dialect/contracts/dialect';
import type { RestoreDialect } from '../../dialect/contracts/restore-dialect';
import { dialectsOf } from '../../dialect/dialects';
import type { SchemaWatcher } from '../../dialect/schema/schema-watcher';
import { type RunLocks, runLocks } from '../../isolation/commits/run-locks';
import type { Isolation } from '../../isolation/isolation';
import type { IdGenerators } from './id-generators';

/** The part of a connection that is enough to copy and restore its tables. */
export interface DatabaseAccess {
  readonly dataSource: DataSource;
  readonly catalog: Catalog;
  readonly dialect: Dialect;
  readonly isolation: Isolation;
  readonly schema: SchemaWatcher;
  readonly generators: IdGenerators;
}

function restoreDialectOf({ dataSource, dialect }: DatabaseAccess): RestoreDialect {
  return dialectsOf(dataSource.options).createRestore(dialect.tables);
}

export function locksOn(connection: DatabaseAccess): RunLocks {
  return runLocks(connection.dataSource, restoreDialectOf(connection).records);
}

/** Runs `work` outside any scope and transaction. */
export function onSite<T>(connection: DatabaseAccess, work: (site: Site) => Promise<T>): Promise<T> {
  const { dataSource, dialect, isolation, schema } = connection;
  const { scopes } = dialectsOf(dataSource.options);
  return isolation.directly((session) =>
    work({
      session,
      tables: dialect.tables,
      restore: restoreDialectOf(connection),
      readSchema: () => schema.read(session),
      isLockFailure: (error) => scopes.isLockFailure(error),
    }),
  );
}
