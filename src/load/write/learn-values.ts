import type { Batch } from '../../dialect/contracts/dialect';
import type { Values } from '../../model/table';
import { type LoadContext, selectOn } from '../load-context';
import { keepChosenValues } from './chosen-values';
import { type Draft, isUnknown } from './draft';
import { RowStore } from '../row-store';

/** Whether only the database can tell what the saved row holds. */
export function isLeftToDatabase({ table, values, madeKey }: Draft): boolean {
  if (madeKey || table.hasInsertTriggers) return true;
  return table.columns.some(({ index, defaultsToNull }) =>
    values[index] === undefined ? !defaultsToNull : isUnknown(values[index]),
  );
}

/** Fills in what the database chose, for the hooks and for rows that refer to those columns. */
export async function learnValues(
  context: LoadContext,
  saved: readonly Draft[],
  returned: readonly Batch[] | undefined,
): Promise<void> {
  const { session, dialect } = context;
  const store = new RowStore(selectOn(context));
  for (const { table, rows } of returned ?? []) store.add(table, rows);
  for (const draft of returned ? [] : saved) {
    const { table, values, instance } = draft;
    const isReferredToBlindly = table.columns.some(
      ({ isReferenced, index }) => isReferenced && isUnknown(values[index]),
    );
    if (isReferredToBlindly || (instance && isLeftToDatabase(draft))) store.want(table.key, values);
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
