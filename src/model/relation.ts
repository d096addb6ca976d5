import type { Column } from './column';
import type { Entity, Relation, RelationKind } from './entity';
import type { Join } from './table';

export type { Relation, RelationKind };

export function isToMany(relation: Relation): boolean {
  return relation.kind === 'has-many' || relation.kind === 'many-to-many';
}

/** Whether a row can be saved with this belongs-to empty for now. Its columns decide, not its `nullable` option. */
export function canWait(relation: Relation): boolean {
  const { from } = relation.join;
  return (
    from.columns.some((column) => column.acceptsNull && !column.isPrimary) && from.table.tree?.parent.from !== from
  );
}

/** The column of a belongs-to that has just one. */
export function soleForeignKey({ kind, join }: Relation): Column | undefined {
  return kind === 'belongs-to' && join.from.columns.length === 1 ? join.from.columns[0] : undefined;
}

/** A belongs-to that only columns hold: a polymorphic link, or a foreign key that has no relation. */
export function bareBelongsTo(path: string, target: Entity, join: Join): Relation {
  const kind = 'belongs-to';
  return { kind, path, property: undefined, target, join, onward: undefined, isEager: false, inverse: undefined };
}

/** The belongs-to whose one foreign key is this column. */
export function belongsToThrough(column: Column, entity: Entity): Relation | undefined {
  return entity.relations.find((relation) => soleForeignKey(relation)?.index === column.index);
}

/** The first belongs-to that has this column among its foreign keys. */
export function belongsToFilling(column: Column, entity: Entity): Relation | undefined {
  return entity.relations.find(
    ({ kind, join }) => kind === 'belongs-to' && join.from.columns.some(({ index }) => index === column.index),
  );
}
