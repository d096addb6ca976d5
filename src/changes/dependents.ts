import type { Session } from '../dialect/contracts/session';
import type { Reference, Row, Rows, TableDialect } from '../dialect/contracts/table-dialect';
import { columnsNamed, filterOn, readRows, referringTo } from '../dialect/sql/table-rows';
import type { ActualColumn, ActualTable } from '../model/schema/schema';
import { groupedBy } from './difference';
import type { Removal } from './removal';
import type { TableGraph } from './table-graph';
import { cellsIn, textOf } from './watched-tables';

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

/** A foreign key that is followed more often than this leads down a long chain. Its table is then read whole, once. */
const MOST_QUERIES = 20;

/** What has been found along one foreign key. */
class Trail {
  /** One doomed row for each value of the key. */
  readonly links = new Map<string, Row>();
  size = 0;
  private queries = 0;
  private byLink: Map<string, Row[]> | undefined;

  constructor(
    private readonly reference: Reference,
    private readonly read: (rows: Rows) => Promise<Row[]>,
  ) {}

  /** A query is preferred, since the database compares text by its own collations. */
  async childrenOf(targets: readonly Row[]): Promise<Row[]> {
    const { table, columns, targetColumns } = this.reference;
    if (++this.queries <= MOST_QUERIES) return this.read(referringTo(this.reference, targets));
    const byLink = (this.byLink ??= groupedBy(await this.read({ table }), cellsIn(columns)));
    const filled = targets.filter((row) => targetColumns.every((name) => row[name] != null));
    return filled.flatMap((row) => byLink.get(textOf(row, targetColumns)) ?? []);
  }

  /** Gives those of the rows that were not known yet. */
  add(rows: readonly Row[]): Row[] {
    const { columns } = this.reference;
    const more = rows.filter((row) => !this.links.has(textOf(row, columns)));
    for (const row of more) this.links.set(textOf(row, columns), row);
    this.size += more.length;
    return more;
  }
}

/** The rows that depend on doomed ones, directly or not. They are picked by their links, as they may have no key. */
export async function dependentRows(
  session: Session,
  start: readonly Doomed[],
  walk: Walk,
  graph: TableGraph,
  dialect: TableDialect,
): Promise<Removal[]> {
  const trails = new Map<Reference, Trail>();
  const queue = [...start];
  for (const { rows, table } of queue) {
    for (const reference of graph.referencesTo(table)) {
      const columns = walk.columnsFor(reference);
      if (!columns) continue;
      const trail = trails.get(reference) ?? new Trail(reference, (some) => readRows(session, some, columns, dialect));
      trails.set(reference, trail);
      const more = trail.add(walk.choose(reference, await trail.childrenOf(rows)));
      if (more.length > 0) queue.push({ table: reference.table, rows: more });
    }
  }
  return [...trails].flatMap(([{ table, columns }, { links, size }]) =>
    size > 0 ? { table, only: filterOn(columnsNamed(table, columns), [...links.values()]), size } : [],
  );
}
