import type { Session } from '../dialect/contracts/session';
import type { Reference, Rows } from '../dialect/contracts/table-dialect';
import { columnsNamed, countRows, readRows } from '../dialect/sql/table-rows';
import { FixtureError } from '../support/errors';
import type { ActualColumn, ActualTable } from '../model/schema/schema';
import { dependentRows, type Doomed, type Walk } from './dependents';
import { type Database, type Removal, removeRows, whyKept } from './removal';
import { includes, namesOf, type TableGraph } from './table-graph';

/** Whether the database empties this link when its target is deleted, and nothing stands against that. */
function outlivesTarget({ table, columns, onDelete }: Reference): boolean {
  const becomesNull = ({ isNullable, defaultSql }: ActualColumn): boolean =>
    isNullable && (onDelete === 'set null' || (onDelete === 'set default' && defaultSql === undefined));
  const isChecked = table.checks.some((check) => check.columns.some((name) => columns.includes(name)));
  return !isChecked && columnsNamed(table, columns).every(becomesNull);
}

/**
 * Deletes all of these rows, or none. `chosen` is asked once the schema has been read. With `takesDependents`, the rows
 * of other tables that cannot be without them go too.
 */
export function emptyTables(database: Database, chosen: () => Rows[], takesDependents: boolean): Promise<void> {
  const dialect = database.dialect.tables;

  async function dependentsOf(session: Session, removals: readonly Removal[], graph: TableGraph): Promise<Removal[]> {
    const all = graph.dependentsOf(chosen().map(({ table }) => table));
    const others = new Set((await dialect.readable?.(session, all)) ?? all);
    const linksOf = (table: ActualTable): ActualColumn[] => columnsNamed(table, graph.linkColumnsOf(table));
    const walk: Walk = {
      columnsFor: (key) => (others.has(key.table) && !outlivesTarget(key) ? linksOf(key.table) : undefined),
      choose: (_reference, rows) => rows,
    };
    const start: Doomed[] = [];
    for (const removal of removals) {
      const { table } = removal;
      if (!graph.referencesTo(table).some((reference) => walk.columnsFor(reference))) continue;
      start.push({ table, rows: await readRows(session, removal, linksOf(table), dialect) });
    }
    return dependentRows(session, start, walk, graph, dialect);
  }

  return removeRows(database, {
    async find(session, graph) {
      const all = chosen();
      const isCovered = ({ table }: Rows): boolean =>
        all.some((other) => !other.only && other.table !== table && includes(other.table, table));
      const wanted = all.filter((rows) => !isCovered(rows));
      const sizes = await countRows(session, wanted, dialect);
      const removals = wanted.map((rows, at) => ({ ...rows, size: sizes[at]! })).filter(({ size }) => size > 0);
      if (!takesDependents || removals.length === 0) return removals;
      return [...removals, ...(await dependentsOf(session, removals, graph))];
    },
    onKept(tables) {
      const message = `The rows could not be deleted: ${namesOf(tables)} would still have some. Nothing was deleted.`;
      throw new FixtureError('DATABASE_ERROR', message, { hints: [whyKept(tables)] });
    },
  });
}
