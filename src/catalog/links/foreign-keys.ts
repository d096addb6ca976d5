import type { Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Values } from '../../model/table';
import type { Assignment, Fixture, Link } from '../fixture';
import type { Keys } from '../keys/keys';
import { type PolymorphicField, polymorphicFields } from '../records/fields';
import type { Registry } from '../registry';
import { relationTo } from './polymorphic';

export type PlacedAssignment = Assignment & { readonly place: Place };

/** The raw values that a record gives to the columns of a belongs-to. */
function givenFor({ join }: Relation, assignments: readonly PlacedAssignment[]): PlacedAssignment[] {
  return assignments.filter(({ column }) => join.from.columns.some(({ index }) => index === column.index));
}

/** A raw foreign key with no link beside it links to the fixture that has that key, if there is one. */
export function impliedLinks(
  { entity }: Fixture,
  assignments: readonly PlacedAssignment[],
  links: readonly Link[],
  keys: Keys,
): Link[] {
  const raw: Values = [];
  for (const { column, stored } of assignments) raw[column.index] = stored;
  return [...entity.relations, ...entity.bareForeignKeys].flatMap((relation) => {
    const { kind, path, join } = relation;
    if (kind !== 'belongs-to' || !join.from.isFilledIn(raw)) return [];
    if (links.some((link) => link.relation.path === path || link.relation.join.from === join.from)) return [];
    const [target] = keys.find(join.to, join.carry(raw));
    return target ? [{ relation, targets: [target], place: givenFor(relation, assignments)[0]!.place }] : [];
  });
}

const pairs = new WeakMap<Entity, PolymorphicField[]>();

/** A type and an id that a record gives as plain columns link to the fixture that has that key, if there is one. */
export function rawPolymorphicLinks(
  { entity }: Fixture,
  assignments: readonly PlacedAssignment[],
  { model }: Registry,
  keys: Keys,
): Link[] {
  let fields = pairs.get(entity);
  if (!fields) {
    fields = polymorphicFields(entity).filter(({ idColumn }) => !idColumn.isForeignKey);
    pairs.set(entity, fields);
  }
  return fields.flatMap((field) => {
    const [type, id] = [field.typeColumn, field.idColumn].map(({ index }) =>
      assignments.find(({ column }) => column.index === index),
    );
    const [target, ...others] = typeof type?.value === 'string' ? model.names.matches(type.value) : [];
    if (id?.stored == null || !target || others.length > 0 || target.table.key.columns.length !== 1) return [];
    const relation = relationTo(target, entity, field);
    const { join } = relation;
    const [found] = keys.find(join.to, join.carry(Object.assign([], { [id.column.index]: id.stored })));
    return found && target.includes(found.entity) ? [{ relation, targets: [found], place: id.place }] : [];
  });
}

/** The raw foreign keys that say something else than a link does. */
export function disagreeingWith(
  { relation, targets: [target] }: Link,
  assignments: readonly PlacedAssignment[],
  keys: Keys,
): PlacedAssignment[] {
  const { from, to } = relation.join;
  if (relation.kind !== 'belongs-to') return [];
  return givenFor(relation, assignments).filter(({ column, stored }) => {
    // An empty link leaves alone the columns that it shares with others.
    if (!target) return from.columns.length === 1 && stored !== null;
    const wanted = keys.valueOf(target, to.columns[from.columns.findIndex(({ index }) => index === column.index)]!);
    return wanted === undefined || column.keyText(wanted) !== column.keyText(stored);
  });
}
