import type { Offer } from '../catalog/fixture';
import { SqlExpression } from '../model/column';
import { fallbackValue } from '../model/schema/fallback-value';
import type { Lookup, Values } from '../model/table';
import type { Relatives } from './graph/relatives';
import { parentBy, type Row } from './row';

/** The place that a row takes in a unique key. */
export interface Slot {
  /** The same for rows that would collide. */
  readonly text: string;
  /** Missing if a part of it is new, so that only rows of the same call can collide. */
  readonly values: Values | undefined;
}

/** Some collations ignore case. */
export function slotText(key: Lookup, values: Values): string {
  return key.textOf(values).toLowerCase();
}

/**
 * A row's slot, or nothing if it cannot collide: the key has a NULL in it, or a value that the database picks. Without
 * `offers`, the columns that are still to be made up are left out.
 */
export function slotOf(row: Row, key: Lookup, relatives: Relatives, offers?: readonly Offer[]): Slot | undefined {
  const { entity, content } = row.fixture;
  const values = key.blank();
  const unknown: string[] = [];
  for (const column of key.columns) {
    const { index } = column;
    const isHere = (each: { column: { index: number } }): boolean => each.column.index === index;
    const stated = content!.assignments.find(isHere) ?? offers?.find(isHere);
    const link = stated ? undefined : parentBy(row.links!, ({ join }) => join.from.has(column));
    if (link) {
      const { from, to } = link.relation.join;
      const referred = to.columns[from.columns.findIndex((each) => each.index === index)]!;
      values[index] = relatives.valuesOf(link.targets[0]!, to)?.[referred.index];
      if (values[index] === undefined) unknown.push(relatives.nameOf(link.targets[0]!));
    } else if (!offers && row.needs!.gaps.some(isHere)) unknown.push('');
    else {
      values[index] = stated
        ? stated.stored
        : column.role === 'discriminator'
          ? entity.discriminatorValue
          : fallbackValue(entity, column);
      if (values[index] == null || values[index] instanceof SqlExpression) return undefined;
    }
  }
  if (unknown.length === 0) return { text: slotText(key, values), values };
  const known = key.columns.map((column) =>
    values[column.index] === undefined ? '' : column.keyText(values[column.index]),
  );
  return { text: [...known, ...unknown].join('\0').toLowerCase(), values: undefined };
}

/** Counts the rows in each slot. */
export class SlotCounts {
  private readonly counts = new Map<Lookup, Map<string, number>>();

  of(key: Lookup, text: string): number {
    return this.counts.get(key)?.get(text) ?? 0;
  }

  add(key: Lookup, text: string): void {
    let counts = this.counts.get(key);
    if (!counts) this.counts.set(key, (counts = new Map<string, number>()));
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
}
