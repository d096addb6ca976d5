import type { Assignment, Content, Fixture } from '../../catalog/fixture';
import { type Column, SqlExpression } from '../../model/column';
import type { Relation } from '../../model/relation';
import { fallbackValue } from '../../model/schema/fallback-value';
import type { Lookup, Values } from '../../model/table';
import { isSame } from './same-value';

/** A parent's row, with at least the columns by which it is referred to, if that is known. */
export type RowOf = (parent: Fixture, by: Lookup) => Values | undefined;

/** Whether a value that a record states is to count. */
export type Counts = (column: Column, stored: unknown) => boolean;

/** What `!sql` stores is not known before the database has run it. */
function stated({ assignments }: Content, counts: Counts): Assignment[] {
  return assignments.filter(({ column, stored }) => !(stored instanceof SqlExpression) && counts(column, stored));
}

/** The database-side values that a record gives its own columns. */
export function statedValues(content: Content, counts: Counts = () => true): Values {
  const values: Values = [];
  for (const { column, stored } of stated(content, counts)) values[column.index] = stored;
  return values;
}

/** Sets the columns of a belongs-to in `values`, so that they refer to the parent's row. */
export function referTo(parent: Values, { join }: Relation, values: Values): void {
  join.reversed.carry(parent, values);
}

/**
 * What a fixture's row holds in some columns, if all of them can be told: from the record, its parents' rows, its class
 * and the defaults.
 */
export function expectedValues(
  lookup: Lookup,
  { entity }: Fixture,
  content: Content,
  rowOf: RowOf,
): Values | undefined {
  const values = statedValues(content);
  const { discriminator } = entity;
  if (discriminator && values[discriminator.index] === undefined)
    values[discriminator.index] = entity.discriminatorValue;
  for (const { relation, targets } of content.links) {
    const { from, to } = relation.join;
    if (relation.kind !== 'belongs-to' || !from.columns.some((column) => lookup.has(column))) continue;
    const [parent] = targets;
    const row = parent && rowOf(parent, to);
    if (row) referTo(row, relation, values);
    else if (parent) return undefined;
    else for (const { index } of from.columns) values[index] ??= null;
  }
  for (const column of lookup.columns) {
    const isLeftOut = !content.assignments.some((each) => each.column.index === column.index);
    if (isLeftOut && values[column.index] === undefined) values[column.index] = fallbackValue(entity, column);
  }
  const isKnown = ({ index }: { index: number }): boolean =>
    values[index] !== undefined && !(values[index] instanceof SqlExpression);
  return lookup.columns.every(isKnown) ? values : undefined;
}

/** How many values a record states, and how many of those the row has too. */
export function likeness(content: Content, row: Values, counts: Counts): { stated: number; agreeing: number } {
  const all = stated(content, counts);
  const agreeing = all.filter(({ column, stored }) => isSame(column, stored, row[column.index]));
  return { stated: all.length, agreeing: agreeing.length };
}
