const EMPTY: readonly never[] = [];

/** For a list that is kept for every record. An array that has grown has room for 16 more items. */
export function tight<T>(items: readonly T[]): readonly T[] {
  return items.length === 0 ? EMPTY : items.slice();
}
