import type { Relation } from '../../model/relation';
import type { Values } from '../../model/table';
import { type Edge, parentOf, wayTo } from '../../plan/plan';
import type { Draft } from './draft';

export function isOverridden({ overridden }: Draft, { relation }: Edge): boolean {
  return overridden?.some(({ path }) => path === relation.path) ?? false;
}

/** Leaves a belongs-to empty, apart from NOT NULL columns that it shares with another. */
function unlink(values: Values, { join }: Relation): void {
  for (const column of join.from.columns)
    if ((column.acceptsNull && !column.isPrimary) || join.from.columns.length === 1) values[column.index] = null;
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
