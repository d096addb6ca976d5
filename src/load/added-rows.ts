import type { Dialect } from '../dialect/dialect';
import { readTable, updateRows } from '../dialect/rows';
import type { Session } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import type { Table, Values } from '../model/table';
import { removeRows } from './remove-rows';

/** The key and the foreign keys of each row, by the text of its key. */
type Snapshot = Map<Table, Map<string, Values>>;

const NO_SUCH_TABLE = /no such table|relation .* does not exist|Table .* doesn't exist/;

async function rowsOf(session: Session, table: Table, { syntax }: Dialect): Promise<Map<string, Values>> {
  const lookups = [table.key, ...table.foreignKeys.map(({ from }) => from), ...table.referrers.map(({ to }) => to)];
  const rows = await readTable(session, table, [...new Set(lookups.flatMap(({ columns }) => columns))], syntax);
  return new Map(rows.map((row) => [table.key.textOf(row), row]));
}

/** Notes which rows exist. It must run outside a transaction, since an entity may have no table. */
export async function takeSnapshot(session: Session, tables: readonly Table[], dialect: Dialect): Promise<Snapshot> {
  const snapshot: Snapshot = new Map();
  for (const table of tables.filter(({ kind }) => kind !== 'view')) {
    try {
      snapshot.set(table, await rowsOf(session, table, dialect));
    } catch (cause) {
      if (NO_SUCH_TABLE.test(messageOf(cause))) continue;
      throw new FixtureError('DATABASE_ERROR', `The keys of ${table.name} could not be read: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
  return snapshot;
}

/** Deletes the rows that were added since the snapshot. Gives the fault if one is left, so that the rest commits. */
export async function removeAddedRows(
  session: Session,
  before: Snapshot,
  dialect: Dialect,
): Promise<FixtureError | undefined> {
  const current: Snapshot = new Map();
  const added = new Map<Table, Values[]>();
  for (const [table, known] of before) {
    const rows = await rowsOf(session, table, dialect);
    current.set(table, rows);
    const more = [...rows].filter(([key]) => !known.has(key)).map(([, row]) => row);
    if (more.length > 0) added.set(table, more);
  }
  // An older row that now refers to an added one would block the delete, or go with it by a cascade.
  for (const [table, rows] of added) {
    for (const { from, to } of table.referrers) {
      const doomed = new Set(rows.map((row) => to.textOf(row)));
      const moved = [...(before.get(from.table) ?? [])].filter(([key]) => {
        const row = current.get(from.table)!.get(key);
        return row && from.isFilledIn(row) && doomed.has(from.textOf(row));
      });
      await updateRows(session, { lookup: from, rows: moved.map(([, row]) => row) }, dialect.syntax);
    }
  }
  const removals = [...added].map(([table, rows]) => ({ table, only: { lookup: table.key, rows } }));
  await removeRows(session, dialect, removals);
  for (const table of added.keys()) {
    const left = [...(await rowsOf(session, table, dialect)).keys()].find((key) => !before.get(table)!.has(key));
    if (left === undefined) continue;
    return new FixtureError('SCOPE_ESCAPED', `committed() could not delete the new row ${left} of ${table.name}.`, {
      hints: ['Something is still writing, or the driver cannot read that key exactly. Delete the rows in the test.'],
    });
  }
  return undefined;
}
