import type { Batch, Dialect } from '../dialect/dialect';
import type { Session } from '../dialect/session';
import type { Column } from '../model/column';
import type { Values } from '../model/table';
import { keepChosenValues } from './chosen-values';
import { type Draft, isUnknown } from './draft';
import { RowStore } from './row-store';

/** Whether only the database can tell what the column will hold. */
export function isLeftToDatabase(column: Column, values: Values): boolean {
  const value = values[column.index];
  return value === undefined ? !column.defaultsToNull : isUnknown(value);
}

/** Fills in what the database chose, for the hooks and for rows that refer to those columns. */
export async function learnValues(
  session: Session,
  dialect: Dialect,
  saved: readonly Draft[],
  returned: readonly Batch[] | undefined,
): Promise<void> {
  const store = new RowStore(session, dialect);
  for (const { table, rows } of returned ?? []) store.add(table, rows);
  for (const { table, values, instance } of returned ? [] : saved) {
    const isWanted = (column: Column): boolean =>
      column.isReferenced
        ? isUnknown(values[column.index])
        : instance !== undefined && isLeftToDatabase(column, values);
    if (table.columns.some(isWanted)) store.want(table.key, values);
  }
  await store.fetch();
  await keepChosenValues(session, dialect, saved, ({ step, values }) => store.at(step.fixture.entity.table, values));
  for (const draft of saved) {
    const row = store.at(draft.table, draft.values);
    showAsSaved(draft, row);
    // A copy, because a failure later on may send these values again as they were.
    if (row) draft.values = draft.values.map((value, index) => (isUnknown(value) ? row[index] : value));
  }
}

/** Gives the instance, if there is one, what `save()` would add to it: keys, defaults and nulls. */
export function showAsSaved(draft: Draft, row?: Values): void {
  const { instance, values, entity } = draft;
  if (!instance) return;
  draft.guarded(() => {
    for (const column of entity.columns) {
      const value = values[column.index];
      const isMade = column.generated ?? column.role ?? (column.isPrimary || column.isForeignKey);
      const left = row ? row[column.index] : column.defaultsToNull && value === undefined ? null : undefined;
      const raw = isUnknown(value) ? left : isMade ? value : undefined;
      if (raw !== undefined) column.property?.write(instance, column.fromDatabase(raw));
    }
  });
}
