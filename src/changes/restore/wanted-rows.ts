import type { Cells, Rewrite, StoredTable } from '../../dialect/contracts/restore-dialect';
import type { ActualTable } from '../../model/schema/schema';
import { differenceOf, type KeyOf } from '../difference';
import { unpack } from '../packed';
import { includes } from '../table-graph';
import type { TableCopy } from './copies';

/** The rows that a table must have. */
export interface Wanted {
  readonly stored: StoredTable;
  readonly rows: readonly Cells[];
}

const whole: KeyOf<Cells> = (cells) => JSON.stringify(cells);

function cellsAt({ columns }: StoredTable, names: readonly string[]): (cells: Cells) => Cells {
  const places = names.map((name) => columns.findIndex((column) => column.name === name));
  return (cells) => places.map((at) => cells[at] ?? null);
}

/** The rows of a copy, in those of its columns that the table still has. */
export function wantedFrom(copy: TableCopy, stored: StoredTable): Wanted {
  const columns = stored.columns.filter(({ name }) => copy.columns.includes(name));
  const places = columns.map(({ name }) => copy.columns.indexOf(name));
  const key = stored.key.every((name) => copy.columns.includes(name)) ? stored.key : [];
  const rows = unpack(copy.rows).map((cells) => places.map((at) => cells[at]!));
  return columns.length > 0 ? { stored: { ...stored, columns, key }, rows } : { stored, rows: [] };
}

/** Gives nothing if the table has the wanted rows. */
export function rewriteFor({ stored, rows }: Wanted, present: readonly Cells[]): Rewrite | undefined {
  const hasKey = stored.key.length > 0;
  const keyCells = cellsAt(stored, stored.key);
  const keyOf: KeyOf<Cells> = hasKey ? (cells) => whole(keyCells(cells)) : whole;
  const differs = (one: Cells, other: Cells): boolean => one.some((cell, at) => cell !== other[at]);
  const { added, removed, changed } = differenceOf(present, rows, keyOf, differs);
  if (added.length + removed.length + changed.length === 0) return undefined;
  // Without a key, no statement can pick one of two equal rows.
  if (!hasKey && removed.length > 0) return { stored, remove: 'all', update: [], insert: rows };
  return { stored, remove: removed, update: changed, insert: added };
}

/** A table that was made after the copy keeps its rows, except those that would refer to no row. */
export function withoutOrphans(made: readonly Wanted[], older: (target: ActualTable) => Wanted[]): Wanted[] {
  let kept = [...made];
  const sizeOf = (all: readonly Wanted[]): number => all.reduce((sum, { rows }) => sum + rows.length, 0);
  for (let size = -1; size !== sizeOf(kept);) {
    size = sizeOf(kept);
    const before = kept;
    kept = before.map(({ stored, rows }) => {
      const tests = stored.table.foreignKeys.map(({ columns, target, targetColumns }) => {
        const homes = [...older(target), ...before.filter((each) => includes(target, each.stored.table))];
        const keys = new Set(homes.flatMap((each) => each.rows.map(cellsAt(each.stored, targetColumns)).map(whole)));
        const linkOf = cellsAt(stored, columns);
        return (cells: Cells): boolean => linkOf(cells).includes(null) || keys.has(whole(linkOf(cells)));
      });
      return { stored, rows: rows.filter((cells) => tests.every((test) => test(cells))) };
    });
  }
  return kept;
}
