import type { Connection } from './connection';
import { removeAddedRows, takeSnapshot } from './load/added-rows';

/** Runs `work` with real commits, and deletes the rows that it added. */
export function runWithCommits<T>(connection: Connection, work: () => T | Promise<T>): Promise<T> {
  const { catalog, dialect, generators, isolation } = connection;
  return isolation.committed(async () => {
    await generators.beforeCommits();
    const before = await isolation.directly((session) => takeSnapshot(session, catalog.model.tables, dialect));
    return async () => {
      const fault = await isolation.atomically((session) => removeAddedRows(session, before, dialect));
      if (fault) throw fault;
    };
  }, work);
}
