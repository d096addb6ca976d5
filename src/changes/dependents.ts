import type { Session } from '../dialect/session';
import type { Reference, Row, TableDialect } from '../dialect/table-dialect';
import { columnsNamed, filterOn, readRows, referringTo } from '../dialect/table-rows';
import type { ActualColumn, ActualTable } from '../model/schema';
import { textOf } from './difference';
import type { Removal } from './removal';
import type { TableGraph } from './table-graph';

/** Rows that will be deleted, with the cells that other rows may refer to. */
export interface Doomed {
  readonly table: ActualTable;
  readonly rows: readonly Row[];
}

export interface Walk {
  /** The columns to read of the rows that use this foreign key. Nothing means that it is not followed. */
  columnsFor(reference: Reference): readonly ActualColumn[] | undefined;
  /** Which of the rows that refer to a doomed row go with it. */
  choose(reference: Reference, rows: readonly Row[]): readonly Row[];
}

/** The rows that depend on doomed ones, directly or not. The database compares the links, by its own collations. */
export async function dependentRows(
  session: Session,
  start: readonly Doomed[],
  walk: Walk,
  graph: TableGraph,
  dialect: TableDialect,
): Promise<Removal[]> {
  const found = new Map<Reference, Map<string, Row>>();
  const queue = [...start];
  for (const { rows, table } of queue) {
    for (const reference of graph.referencesTo(table)) {
      const columns = walk.columnsFor(reference);
      if (!columns) continue;
      const children = await readRows(session, referringTo(reference, rows), columns, dialect);
      const links = found.get(reference) ?? new Map<string, Row>();
      const more = walk.choose(reference, children).filter((row) => !links.has(textOf(row, reference.columns)));
      if (more.length === 0) continue;
      for (const row of more) links.set(textOf(row, reference.columns), row);
      found.set(reference, links);
      queue.push({ table: reference.table, rows: more });
    }
  }
  // They are deleted by their links, since their table may have no key.
  return Array.from(found, ([{ table, columns }, links]) => ({
    table,
    only: filterOn(columnsNamed(table, columns), [...links.values()]),
    size: links.size,
  }));
}
