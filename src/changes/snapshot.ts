import type { Session } from '../dialect/contracts/session';
import type { Row, TableDialect } from '../dialect/contracts/table-dialect';
import { columnsNamed, countRows, readRows } from '../dialect/sql/table-rows';
import { FixtureError, messageOf } from '../support/errors';
import type { ActualTable } from '../model/schema/schema';
import { idOf } from './table-graph';

/** What to note of a table. */
export interface Watched {
  readonly table: ActualTable;
  /** The columns that tell its rows apart. With none, a row is known by all its cells. */
  readonly key: readonly string[];
  /** The columns to read besides the key. */
  readonly columns: readonly string[];
}

export interface TableSnapshot extends Watched {
  readonly rows: readonly Row[];
}

/** The rows of some tables at one moment. They go by `idOf`, so that a snapshot outlives a change of the schema. */
export type Snapshot = ReadonlyMap<string, TableSnapshot>;

/** The primary key, or else a unique key that every row has. */
export function realKeyOf(table: ActualTable): readonly string[] | undefined {
  if (table.primaryKey.length > 0) return table.primaryKey;
  const isRequired = (names: readonly string[]): boolean =>
    columnsNamed(table, names).every((each) => !each.isNullable);
  return table.uniqueKeys.find(({ isPlain, columns }) => isPlain && isRequired(columns))?.columns;
}

export async function takeSnapshot(
  session: Session,
  watched: readonly Watched[],
  dialect: TableDialect,
): Promise<Snapshot> {
  const snapshot = new Map<string, TableSnapshot>();
  try {
    // Most tables of a test database are empty, and one statement finds them all.
    const counts = await countRows(session, watched, { ...dialect, latest: '' });
    for (const [position, each] of watched.entries()) {
      const { table, key } = each;
      const columns = key.length > 0 ? columnsNamed(table, [...new Set([...key, ...each.columns])]) : table.columns;
      const rows = counts[position] === 0 ? [] : await readRows(session, { table }, columns, dialect);
      snapshot.set(idOf(table), { table, key, columns: columns.map(({ name }) => name), rows });
    }
  } catch (cause) {
    if (cause instanceof FixtureError) throw cause;
    throw new FixtureError('DATABASE_ERROR', `The keys of the tables could not be read: ${messageOf(cause)}`, {
      cause,
    });
  }
  return snapshot;
}
