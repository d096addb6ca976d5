import type { Catalog } from '../catalog/catalog';
import { highestStableKey } from '../catalog/stable-keys';
import type { Floor } from '../dialect/dialect';

/** How far each id generator must move: past its table's fixtures, and to `startIdsFrom`. */
export function idFloors({ model, registry, keys }: Catalog, startIdsFrom = 1): Floor[] {
  return model.tables.flatMap((table) =>
    table.columns.flatMap((column) => {
      if (column.generated !== 'increment' || table.kind !== 'entity') return [];
      const [, highest] = column.type.range;
      // A narrow column that cannot start so high keeps half of its range.
      let last = startIdsFrom <= highest ? startIdsFrom - 1 : highestStableKey(column);
      let lastHuge = 0n;
      for (const fixture of registry.labelsOf(table).values()) {
        const key = keys.valueOf(fixture, column);
        if (typeof key === 'number') last = key > last && key < highest ? key : last;
        else if (typeof key === 'string' && /^\d+$/.test(key) && BigInt(key) > lastHuge && BigInt(key) < highest)
          lastHuge = BigInt(key);
      }
      return last > 0 || lastHuge > 0n ? [{ table, column, last: lastHuge > last ? lastHuge : BigInt(last) }] : [];
    }),
  );
}
