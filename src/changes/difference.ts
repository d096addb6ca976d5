import type { Row } from '../dialect/contracts/table-dialect';
import type { TableSnapshot } from './snapshot';

/** What happened to one table between two snapshots. */
export interface Difference {
  readonly added: readonly Row[];
  readonly removed: readonly Row[];
  /** Rows with the same key, and another cell in a column that both snapshots have. */
  readonly changed: readonly { readonly before: Row; readonly after: Row }[];
}

/** Equal for rows that agree in these columns. */
export function textOf(row: Row, columns: readonly string[]): string {
  return JSON.stringify(columns.map((name) => row[name]));
}

/** The rows by their `textOf`. */
export function groupedOn(rows: readonly Row[], columns: readonly string[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const text = textOf(row, columns);
    if (!groups.get(text)?.push(row)) groups.set(text, [row]);
  }
  return groups;
}

/** Pairs the rows that agree in `columns`, each at most once, and gives those that are left over. */
export function pairUp(before: readonly Row[], after: readonly Row[], columns: readonly string[]): Difference {
  const waiting = groupedOn(before, columns);
  const added: Row[] = [];
  const changed: { before: Row; after: Row }[] = [];
  for (const row of after) {
    const earlier = waiting.get(textOf(row, columns))?.pop();
    if (!earlier) added.push(row);
    else if (Object.keys(row).some((name) => name in earlier && earlier[name] !== row[name]))
      changed.push({ before: earlier, after: row });
  }
  return { added, removed: [...waiting.values()].flat(), changed };
}

/** The columns by which a row of one snapshot is found in the other. */
export function identityOf(before: TableSnapshot, after: TableSnapshot): readonly string[] {
  return before.key.length > 0 ? before.key : before.columns.filter((name) => after.columns.includes(name));
}

/** In a table with no key, an update shows as one row removed and one added. */
export function differenceOf(before: TableSnapshot, after: TableSnapshot): Difference {
  return pairUp(before.rows, after.rows, identityOf(before, after));
}
