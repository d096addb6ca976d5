import type { Database } from '../../changes/removal';
import type { Connection } from './connector';

/** A connection as `changes/` needs it. */
export function databaseOf({ dialect, isolation, schema }: Connection): Database {
  return {
    dialect: dialect.tables,
    readSchema: (session) => schema.read(session),
    atomically: (work) => isolation.atomically(work),
  };
}
