import type { Session } from '../dialect/contracts/session';
import type { Row, TableDialect } from '../dialect/contracts/table-dialect';
import { columnsNamed, countRows, readRows } from '../dialect/sql/table-rows';
import { FixtureError, messageOf } from '../support/errors';
import type { ActualTable } from '../model/schema/schema';
import { type Difference, differenceOf, type KeyOf } from './difference';
import { type Snapshot, TableSnapshot } from './snapshot';
import { idOf } from './table-graph';

/** What to note of a table. */
export interface Watched {
  readonly table: ActualTable;
  /** The columns that tell its rows apart. With none, a row is known by all its cells. */
  readonly key: readonly string[];
  /** The columns to read besides the key. */
  readonly columns: readonly string[];
}

/** A table of the schema at one moment. */
export class WatchedTable extends TableSnapshot<Row> implements Watched {
  constructor(
    readonly table: ActualTable,
    readonly key: readonly string[],
    /** All the columns that were read. */
    readonly columns: readonly string[],
    rows: readonly Row[],
  ) {
    super(rows);
  }

  /** The columns by which one of these rows is found in a later snapshot. */
  identityIn(later: WatchedTable): readonly string[] {
    return this.key.length > 0 ? this.key : this.columns.filter((name) => later.columns.includes(name));
  }

  /** In a table with no key, an update shows as one row removed and one added. */
  differenceTo(later: WatchedTable): Difference<Row> {
    return differenceOf(this.rows, later.rows, cellsIn(this.identityIn(later)), hasOtherCells);
  }
}

/** By `idOf`. */
export type WatchedTables = Snapshot<Row, WatchedTable>;

/** Equal for rows that agree in these columns. */
export function textOf(row: Row, columns: readonly string[]): string {
  return JSON.stringify(columns.map((name) => row[name]));
}

export function cellsIn(columns: readonly string[]): KeyOf<Row> {
  return (row) => textOf(row, columns);
}

/** Only the columns that both rows have are compared. */
export function hasOtherCells(before: Row, after: Row): boolean {
  return Object.keys(after).some((name) => name in before && before[name] !== after[name]);
}

export async function takeSnapshot(
  session: Session,
  watched: readonly Watched[],
  dialect: TableDialect,
): Promise<WatchedTables> {
  const snapshot = new Map<string, WatchedTable>();
  try {
    // Most tables of a test database are empty, and one statement finds them all.
    const counts = await countRows(session, watched, { ...dialect, latest: '' });
    for (const [position, each] of watched.entries()) {
      const { table, key } = each;
      const columns = key.length > 0 ? columnsNamed(table, [...new Set([...key, ...each.columns])]) : table.columns;
      const rows = counts[position] === 0 ? [] : await readRows(session, { table }, columns, dialect);
      snapshot.set(
        idOf(table),
        new WatchedTable(
          table,
          key,
          columns.map(({ name }) => name),
          rows,
        ),
      );
    }
  } catch (cause) {
    if (cause instanceof FixtureError) throw cause;
    throw new FixtureError('DATABASE_ERROR', `The keys of the tables could not be read: ${messageOf(cause)}`, {
      cause,
    });
  }
  return snapshot;
}
