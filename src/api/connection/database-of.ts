import type { Database } from '../../changes/removal';
import type { Connection } from './connector';
import { createTableDialect } from '../../dialect/create-table-dialect';

/** A connection as `changes/` needs it. */
export function databaseOf({ dataSource, dialect, isolation, schema }: Connection): Database {
  return {
    dialect: createTableDialect(dataSource, dialect.syntax),
    readSchema: (session) => schema.read(session),
    atomically: (work) => isolation.atomically(work),
  };
}
