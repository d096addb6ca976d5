import type { Relation } from '../model/relation';
import type { Table, Values } from '../model/table';
import { type Edge, parentOf, wayTo } from '../plan/plan';
import type { Write } from './batches';
import { type Draft, isUnknown } from './draft';
import type { RowStore } from './row-store';

export function isOverridden({ overridden }: Draft, { relation }: Edge): boolean {
  return overridden?.some(({ path }) => path === relation.path) ?? false;
}

/** Leaves a belongs-to empty, apart from NOT NULL columns that it shares with another. */
export function unlink(values: Values, { join }: Relation): void {
  for (const column of join.from.columns)
    if (column.isNullable || join.from.columns.length === 1) values[column.index] = null;
}

/** Fills in the foreign keys that no proc sets. Gives a parent whose values are not known yet, if there is one. */
export function linkParents(draft: Draft, drafts: readonly Draft[]): Draft | undefined {
  let unknown: Draft | undefined;
  const { edges } = draft.step;
  for (const edge of edges) {
    const isEmpty = edge.relation.kind === 'belongs-to' && (edge.isQueued || edge.targets.length === 0);
    if (!isEmpty || isOverridden(draft, edge)) continue;
    const { from, to, reversed } = edge.relation.join;
    const key = edge.targets[0]?.content.key;
    if (key && to === to.table.key && from.columns.length > 1) reversed.carry(key, draft.values);
    unlink(draft.values, edge.relation);
  }
  for (const edge of edges) {
    const step = parentOf(edge);
    if (!step || edge.isQueued || isOverridden(draft, edge)) continue;
    const parent = drafts[step.index]!;
    if (parent.knows(edge.relation.join.to)) link(draft, edge.relation, parent);
    else unknown = parent;
  }
  return unknown;
}

export function link(draft: Draft, { join, path }: Relation, parent: Draft, into: Values = draft.values): void {
  if (!join.to.isFilledIn(parent.values)) {
    const { fixture } = draft.step;
    const missing = join.to.columns.map((column) => column.path).join(', ');
    const summary = `${fixture.name}.${path} refers to ${parent.step.fixture.name} by its ${missing}, which is NULL.`;
    throw fixture.error('MISSING_VALUE', summary, fixture.place, [
      wayTo(draft.step),
      `Give ${parent.step.fixture.name} a value for it.`,
    ]);
  }
  join.reversed.carry(parent.values, into);
}

/** The many-to-many rows that the drafts list and that are not there yet, each once. */
export function joinRows(drafts: readonly Draft[], existing: RowStore): Write[] {
  const writes: Write[] = [];
  const seen = new Map<Table, Set<string>>();
  const listedBy = new Map<Table, Relation>();
  for (const draft of drafts) {
    for (const { relation, targets } of draft.step.edges) {
      const { join, onward } = relation;
      // A processor may have changed the list when the row was saved.
      if (!onward || (!draft.isNew && draft.step.fixture.recipe?.steps)) continue;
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
        if (isNew && (draft.isNew || !existing.at(table, values))) writes.push({ draft, table, values });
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
export function joinRowsMustWait(drafts: readonly Draft[]): boolean {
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
