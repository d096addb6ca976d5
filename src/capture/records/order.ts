import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Item } from '../rows/graph';

/**
 * Items in an order that is the same in each run: by table, and then by key. Where the keys are drawn anew for each
 * run, `byContent` puts the values first.
 */
export function inSteadyOrder(items: readonly Item[], byContent: boolean): Item[] {
  const byTable = new Map<Table, Item[]>();
  for (const item of items) if (!byTable.get(item.entity.table)?.push(item)) byTable.set(item.entity.table, [item]);
  const tables = [...byTable].sort(([one], [other]) => (one.name < other.name ? -1 : 1));
  return tables.flatMap(([table, own]) => {
    const isRandom =
      byContent && table.key.columns.some(({ generated, type }) => generated === 'uuid' || type.kind === 'uuid');
    const values = table.columns.filter(
      ({ isPrimary, isForeignKey, role, generated }) => isRandom && !(isPrimary || isForeignKey || role || generated),
    );
    const columns = [...values, ...table.key.columns];
    return own.sort((one, other) => columns.reduce((order, column) => order || compare(column, one, other), 0));
  });
}

function compare(column: Column, ...items: [Item, Item]): number {
  const [one, other] = items.map(({ row }) => column.keyText(row[column.index] ?? '')) as [string, string];
  const byLength = column.type.kind === 'integer' ? one.length - other.length : 0;
  return byLength || (one < other ? -1 : Number(one > other));
}
