import type { Content, Fixture } from '../../catalog/fixture';
import { SqlExpression } from '../../model/column';
import { uniqueLinks } from '../../model/schema/constraints';
import { fallbackValue } from '../../model/schema/fallback-value';
import type { Lookup, Values } from '../../model/table';

/** A parent's row, with at least the columns by which it is referred to, if that is known. */
export type RowOf = (parent: Fixture, by: Lookup) => Values | undefined;

/**
 * The sets of columns by which a row that no load inserted can be this fixture: what its file matches by, or else its
 * key and its unique links. A key that we hash or the database generates is left out, as no other code would hit on it.
 */
export function identitiesOf(fixture: Fixture): readonly Lookup[] {
  if (fixture.origin !== 'record') return [];
  if (fixture.match) return [fixture.match];
  const { table } = fixture.entity;
  return hasGeneratedKey(fixture) ? uniqueLinks(table) : [table.key, ...uniqueLinks(table)];
}

export function hasGeneratedKey({ entity, said }: Fixture): boolean {
  return entity.table.key.columns.some(
    ({ generated, isForeignKey, index }) =>
      generated && !isForeignKey && !said.some(({ field }) => field.kind === 'column' && field.column.index === index),
  );
}

/** What a fixture's row holds in some columns, if the record and its parents' rows tell all of them. */
export function statedValues(lookup: Lookup, { entity }: Fixture, content: Content, rowOf: RowOf): Values | undefined {
  const values: Values = [];
  if (entity.discriminator) values[entity.discriminator.index] = entity.discriminatorValue;
  for (const { column, stored } of content.assignments) {
    if (!(stored instanceof SqlExpression)) values[column.index] = stored;
  }
  for (const { relation, targets } of content.links) {
    const { from, to, reversed } = relation.join;
    if (relation.kind !== 'belongs-to' || !from.columns.some((column) => lookup.has(column))) continue;
    const [parent] = targets;
    const row = parent && rowOf(parent, to);
    if (row) reversed.carry(row, values);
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
