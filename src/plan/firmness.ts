import { checkMayNeed, uniqueLinks } from '../model/schema/constraints';
import type { Entity } from '../model/entity';
import { canWait, type Relation } from '../model/relation';

/** How much speaks against saving a row with a link left empty. A cycle is cut at its least firm links. */
export const Firmness = {
  free: 0,
  /** A trigger on the row's table may read the link. */
  seenByTrigger: 1,
  /** A trigger or hook of the parent may make this very row, which the link then tells. */
  identifying: 2,
  /** A CHECK may refuse the row without it. */
  checked: 3,
  /** NOT NULL. */
  required: 4,
} as const;

/** Whether a trigger or hook runs after an insert of this entity, and so may make the rows of other fixtures. */
export type MakesRows = (entity: Entity) => boolean;

export function firmnessOf(relation: Relation, makesRows: MakesRows): number {
  const { from } = relation.join;
  const { table } = from;
  if (!canWait(relation)) return Firmness.required;
  if (from.columns.some((column) => checkMayNeed(table, column))) return Firmness.checked;
  const isUnique = uniqueLinks(table).some((unique) => from.columns.every((column) => unique.has(column)));
  if (isUnique && makesRows(relation.target)) return Firmness.identifying;
  return table.hasInsertTriggers ? Firmness.seenByTrigger : Firmness.free;
}
