import type { Relation } from '../../model/relation';
import type { Table } from '../../model/table';
import { type LoadContext, selectOn } from '../load-context';
import { RowStore } from '../row-store';
import type { Write } from './batches';
import { type Draft, isUnknown } from './draft';
import type { Outbox } from './outbox';

/** Sends the many-to-many rows, together with all that is still in the outbox if it can. */
export async function writeJoinRows(
  drafts: readonly Draft[],
  existing: RowStore,
  outbox: Outbox,
  context: LoadContext,
): Promise<void> {
  if (needsUnknownValue(drafts)) await outbox.send();
  let writes = joinRows(drafts, existing);
  if (writes.length > 0 && outbox.madeRows.areExpected) {
    // A trigger or a hook may have added some of them.
    await outbox.send();
    const store = new RowStore(selectOn(context));
    for (const { table, values } of writes) store.want(table.key, values);
    await store.fetch();
    writes = writes.filter(({ table, values }) => !store.at(table, values));
  }
  await outbox.sendLast(writes);
}

/** The many-to-many rows that the drafts list and that are not there yet, each once. */
function joinRows(drafts: readonly Draft[], existing: RowStore): Write[] {
  const writes: Write[] = [];
  const seen = new Map<Table, Set<string>>();
  const listedBy = new Map<Table, Relation>();
  for (const draft of drafts) {
    for (const { relation, targets } of draft.step.edges) {
      const { join, onward } = relation;
      // A completion may have changed the list when the row was saved.
      if (!onward || (!draft.isNew && draft.step.fixture.completion?.runsUserCode)) continue;
      const { table } = join.to;
      if (!listedBy.has(table)) listedBy.set(table, relation);
      let texts = seen.get(table);
      // The records of one relation give no row twice, but an override may list one entity in two ways.
      const mayRepeat = table.mappedBy ?? (listedBy.get(table) !== relation || draft.step.fixture.origin !== 'record');
      if (!texts && mayRepeat) {
        seen.set(table, (texts = rowsOfMappingEntity(table, drafts)));
        for (const write of writes) if (write.table === table) texts.add(table.key.textOf(write.values));
      }
      for (const target of targets) {
        const values = onward.reversed.carry(drafts[target.index]!.values, join.carry(draft.values));
        const isNew = !texts || values.some(isUnknown) || texts.size < texts.add(table.key.textOf(values)).size;
        if (isNew && ((draft.isNew && !draft.madeKey) || !existing.at(table, values)))
          writes.push({ draft, table, values });
      }
    }
  }
  return writes;
}

/** The rows of a join table that are written as records of an entity that maps it too. */
function rowsOfMappingEntity({ key, mappedBy }: Table, drafts: readonly Draft[]): Set<string> {
  const records = mappedBy ? drafts.filter(({ table }) => table === mappedBy.to.table) : [];
  return new Set(records.map(({ values }) => key.textOf(mappedBy!.reversed.carry(values))));
}

/** Whether a many-to-many needs a value that the database has yet to give. */
function needsUnknownValue(drafts: readonly Draft[]): boolean {
  for (const draft of drafts) {
    for (const { relation, targets } of draft.step.edges) {
      const { join, onward } = relation;
      if (!onward) continue;
      if (!draft.knows(join.from)) return true;
      for (const { index } of targets) if (!drafts[index]!.knows(onward.to)) return true;
    }
  }
  return false;
}
