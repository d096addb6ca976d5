const EMPTY: readonly never[] = [];

/** A copy with no spare capacity, for lists that every record keeps. V8 gives a grown array 16 or more spare slots. */
export function compactCopy<T>(items: readonly T[]): readonly T[] {
  return items.length === 0 ? EMPTY : items.slice();
}
