import { emptyTables } from '../../changes/empty-tables';
import { listsMigrations } from '../../changes/table-graph';
import type { Connector } from '../connection/connector';
import type { Rows, TableDialect } from '../../dialect/contracts/table-dialect';
import { columnsNamed } from '../../dialect/sql/table-rows';
import type { Entity } from '../../model/entity';
import type { ActualTable } from '../../model/schema/schema';
import type { Table } from '../../model/table';

/** Deletes the rows of some entities, or of all. */
export async function clear(connector: Connector, targets: readonly unknown[]): Promise<void> {
  const isEverything = targets.length === 0;
  const [connection, entities] = await connector.open({ access: 'drop', action: 'clear()' }, ({ model }) =>
    isEverything ? model.entities : targets.map((target) => model.names.ofTarget(target)),
  );
  const { dataSource, isolation, loader } = connection;
  const chosen = (): Rows[] =>
    rowsOf(entities, connection.dialect.tables).filter(
      ({ table }) => !isEverything || !listsMigrations(table, dataSource),
    );
  await emptyTables(connection, chosen, isEverything);
  const undo = loader.ledger.forget((fixture) => entities.some((entity) => entity.includes(fixture.entity)));
  isolation.scope?.onEnd(undo);
}

/** The rows of these entities, with their many-to-many and closure rows. Views and missing tables have none. */
function rowsOf(entities: readonly Entity[], dialect: TableDialect): Rows[] {
  const families = new Map<Table, Entity[]>();
  for (const { table, family } of entities) families.set(table, [...(families.get(table) ?? []), ...family]);
  const whole = new Set<ActualTable | undefined>();
  const parts: Rows[] = [];
  for (const [{ actual, referrers }, family] of families) {
    if (actual?.kind !== 'table') continue;
    const { root, discriminator } = family[0]!;
    if (discriminator && !family.includes(root)) {
      const values = family.map(({ discriminatorValue }) => [dialect.cellOf(String(discriminatorValue))]);
      parts.push({ table: actual, only: { columns: columnsNamed(actual, [discriminator.name]), values } });
      continue;
    }
    whole.add(actual);
    const joined = family.flatMap(({ relations }) => relations.map(({ join }) => join.to.table));
    for (const other of [...referrers.map(({ from }) => from.table), ...joined]) {
      if (other.kind === 'junction') whole.add(other.actual);
    }
  }
  return [...parts, ...[...whole].flatMap((table) => (table?.kind === 'table' ? { table } : []))];
}
