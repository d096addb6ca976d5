import { isDeepStrictEqual } from 'node:util';
import type { Content } from '../../catalog/fixture';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import type { Values } from '../../model/table';

/** The row that `save()` would write for an instance, apart from its links. */
export function rowOf(entity: Entity, instance: Instance, { assignments, key }: Content): Values {
  const row: Values = new Array(entity.table.columns.length).fill(undefined);
  let unset: Set<number> | undefined;
  for (const { column, value, stored, isPinned } of assignments) {
    const current = isPinned || !column.property ? value : column.property.read(instance);
    const isUnchanged = current === value || (typeof current === 'object' && isDeepStrictEqual(current, value));
    row[column.index] = isUnchanged ? stored : column.toDatabase(current);
    if (row[column.index] === undefined) (unset ??= new Set()).add(column.index);
  }
  for (const column of entity.columns) {
    const { index, role } = column;
    if (column.readOnlyReason) continue;
    if (key && column.isPrimary) row[index] = key[index];
    else if (role === 'discriminator') row[index] = entity.discriminatorValue;
    // A row is out of the way at 0 until it gets its place in a nested set.
    else if (role === 'tree') row[index] = column.type.kind === 'integer' ? 0 : undefined;
    else if (row[index] === undefined && column.property && !unset?.has(index)) {
      const value = column.property.read(instance);
      // `id = 0` is how strict TypeScript often initialises a generated key.
      if (value || !column.generated) row[index] = column.toDatabase(value);
      if (role === 'version') row[index] ??= 1;
    }
  }
  return row;
}
