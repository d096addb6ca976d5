import type { Values } from '../../model/table';
import type { Batch, Selection } from '../contracts/dialect';
import type { Syntax } from './sql';

// Under MySQL's smallest default packet, 4 MB, even with every byte escaped or written in hex.
export const MOST_BYTES = 1_000_000;
// SQLite refuses an expression nested more than 1,000 deep.
const MOST_COMPOSITE_KEYS = 400;

export function chunked<T>(items: readonly T[], size: number): (readonly T[])[] {
  if (items.length <= size) return items.length > 0 ? [items] : [];
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

/** About how many bytes a row takes in a statement. */
export function sizeOf(row: Values): number {
  let size = 0;
  for (const value of row) size += 8 + ((value as { length?: number } | null | undefined)?.length ?? 16);
  return size;
}

/** Splits a batch into those that one statement can carry. */
export function* insertChunks({ table, rows }: Batch, { maxParameters }: Syntax): Generator<Batch> {
  const mostRows = Math.floor(maxParameters / table.columns.length);
  let chunk: Values[] = [];
  let bytes = 0;
  for (const row of rows) {
    const size = sizeOf(row);
    if (chunk.length === mostRows || (chunk.length > 0 && bytes + size > MOST_BYTES)) {
      yield { table, rows: chunk };
      [chunk, bytes] = [[], 0];
    }
    chunk.push(row);
    bytes += size;
  }
  if (chunk.length > 0) yield { table, rows: chunk };
}

/** Splits a selection into those that one statement can carry. */
export function selectionChunks({ lookup, rows }: Selection, syntax: Syntax): Selection[] {
  const size = lookup.columns.length > 1 ? MOST_COMPOSITE_KEYS : syntax.isAnyOf ? Infinity : 5000;
  return chunked(rows, size).map((chunk) => ({ lookup, rows: chunk }));
}
