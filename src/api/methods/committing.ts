import { takeBaseline, removeAddedRows } from '../../changes/added-rows';
import { TableGraph } from '../../changes/table-graph';
import type { Connection, Connector } from '../connection/connector';
import type { ActualTable } from '../../model/schema/schema';
import type { Table } from '../../model/table';
import { isolateQueryCache } from '../../isolation/query-cache';
import { FixtureError } from '../../support/errors';
import { assertFunction } from './scopes';

/** Runs `work` with real commits, and deletes the rows that it added. */
export async function committed<T>(connector: Connector, work: () => T | Promise<T>, options?: unknown): Promise<T> {
  assertFunction(work, 'committed');
  if (options !== undefined) throw new FixtureError('INVALID_ARGUMENT', 'committed() takes no options yet.');
  const [connection] = await connector.open({ access: 'drop', action: 'committed()' });
  return runWithCommits(connection, async () => {
    const endCache = isolateQueryCache(connection.dataSource, true);
    try {
      return await work();
    } finally {
      await endCache?.();
    }
  });
}

function runWithCommits<T>(connection: Connection, work: () => T | Promise<T>): Promise<T> {
  const { catalog, generators, isolation } = connection;
  return isolation.committed(async () => {
    await generators.beforeCommits();
    const baseline = await isolation.directly(async (session) => {
      const graph = new TableGraph(await connection.schema.read(session));
      return takeBaseline(session, graph, declaredKeysOf(catalog.model.tables), connection.dialect.tables);
    });
    return () => removeAddedRows(connection, baseline);
  }, work);
}

/** The real tables behind the entities, each with the key that its entity declares. */
function declaredKeysOf(tables: readonly Table[]): Map<ActualTable, string[]> {
  return new Map(
    tables.flatMap(({ actual, key }) =>
      actual?.kind === 'table' ? [[actual, key.columns.map(({ name }) => name)]] : [],
    ),
  );
}
