import type { Column } from '../../model/column';
import type { Fixture, StatedKey } from '../fixture';
import { leavesTypeOpen } from '../links/polymorphic';

/** The columns of its own row that a key fills. */
export function columnsOf({ field }: Pick<StatedKey, 'field'>): readonly Column[] {
  if (field.kind === 'column') return [field.column];
  if (field.kind === 'polymorphic') return [field.typeColumn, field.idColumn];
  return field.kind === 'relation' && field.relation.kind === 'belongs-to' ? field.relation.join.from.columns : [];
}

/** Drops a default for a link that the fixture has already: by its foreign key, its relation or a parent's list. */
export function dropOverruledDefaults(fixture: Fixture): void {
  const filledBy = ({ field, entry }: StatedKey): readonly Column[] =>
    field.kind === 'polymorphic' && leavesTypeOpen(fixture, entry) ? [field.idColumn] : columnsOf({ field });
  const stated = [
    ...fixture.statedKeys.filter((statedKey) => !statedKey.isDefault).flatMap(filledBy),
    ...(fixture.impliedParents ?? []).flatMap(({ relation }) => relation.join.from.columns),
  ];
  const isStated = (column: Column): boolean => stated.some(({ index }) => index === column.index);
  const isOverruled = (columns: readonly Column[]): boolean => columns.length > 0 && columns.every(isStated);
  fixture.statedKeys = fixture.statedKeys.filter(
    (statedKey) => !statedKey.isDefault || !isOverruled(filledBy(statedKey)),
  );
}
