/** Gives the same text for two rows that are the same row, at one moment or at two. */
export type KeyOf<Row> = (row: Row) => string;

/** What happened to one table between two snapshots. */
export interface Difference<Row> {
  readonly added: readonly Row[];
  readonly removed: readonly Row[];
  /** Rows with the same key and other values. */
  readonly changed: readonly { readonly before: Row; readonly after: Row }[];
}

export function groupedBy<Row>(rows: readonly Row[], keyOf: KeyOf<Row>): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

/** Pairs the rows that have the same key, each at most once. Those that are left over were added or removed. */
export function differenceOf<Row>(
  before: readonly Row[],
  after: readonly Row[],
  keyOf: KeyOf<Row>,
  differs: (before: Row, after: Row) => boolean,
): Difference<Row> {
  const waiting = groupedBy(before, keyOf);
  const added: Row[] = [];
  const changed: { before: Row; after: Row }[] = [];
  for (const row of after) {
    const earlier = waiting.get(keyOf(row))?.pop();
    if (!earlier) added.push(row);
    else if (differs(earlier, row)) changed.push({ before: earlier, after: row });
  }
  return { added, removed: [...waiting.values()].flat(), changed };
}
