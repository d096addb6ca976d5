import { randomUUID } from 'node:crypto';
import type { Fixture } from '../../catalog/fixture';
import { deleteOfRow, insertOfRow, replantTree, updateOfRow } from '../../dialect/sql/row-changes';
import type { Column } from '../../model/column';
import type { Lookup, Table, Values } from '../../model/table';
import { components } from '../../support/components';
import { messageOf } from '../../support/errors';
import type { LoadContext } from '../load-context';
import type { RowChange } from './comparison';
import { idOf, type JoinChange } from './link-changes';

/** Sends the changes as plain statements, so that no update hook runs and no update date moves. */
export async function applyChanges(
  rows: readonly RowChange[],
  joinRows: readonly JoinChange[],
  { session, dialect: { syntax } }: LoadContext,
): Promise<void> {
  // Both sides of a many-to-many may have found the same row.
  const distinct = new Map(joinRows.map((change) => [idOf(change.table, change.row), change]));
  for (const { fixture, table, row, isAdded } of distinct.values())
    await blaming(fixture, () => session.run((isAdded ? insertOfRow : deleteOfRow)(table, row, syntax)));

  const moved = new Map<Table, Fixture>();
  for (const { fixture, row, values } of inSafeOrder(rows)) {
    const { table } = fixture.entity;
    await blaming(fixture, () => session.run(updateOfRow(table, row, values, syntax)));
    if (table.tree && alters(values, table.tree.parent.from)) moved.set(table, fixture);
  }
  for (const [table, fixture] of moved) await blaming(fixture, () => replantTree(session, table, table.tree!, syntax));
}

async function blaming(fixture: Fixture, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (cause) {
    const summary = `Updating ${fixture.name} failed: ${messageOf(cause)}`;
    throw fixture.error('DATABASE_ERROR', summary, fixture.place, ['No row was changed.'], cause);
  }
}

function alters(values: Values, { columns }: Lookup): boolean {
  return columns.some(({ index }) => values[index] !== undefined);
}

/** A row gives up a unique value before another takes it. Rows that swap values first get stand-ins. */
function inSafeOrder(changes: readonly RowChange[]): RowChange[] {
  const alteredBy = ({ fixture, values }: RowChange): Lookup[] =>
    fixture.entity.table.uniques.filter((unique) => alters(values, unique));
  const holders = new Map<Lookup, Map<string, RowChange>>();
  for (const change of changes) {
    for (const unique of alteredBy(change).filter((each) => each.isFilledIn(change.row)))
      holders.set(unique, (holders.get(unique) ?? new Map<string, RowChange>()).set(unique.textOf(change.row), change));
  }
  const waitsFor = (change: RowChange): RowChange[] =>
    alteredBy(change).flatMap((unique) => {
      const after = Object.assign([...change.row], change.values);
      return holders.get(unique)?.get(unique.textOf(after)) ?? [];
    });
  return components(changes, waitsFor).flatMap((cycle) => {
    if (cycle.length === 1) return cycle;
    const parked = cycle.map((change, position) => {
      const values: Values = [];
      for (const column of alteredBy(change).flatMap(({ columns }) => columns))
        if (change.values[column.index] !== undefined) values[column.index] = standIn(column, position);
      return { ...change, values };
    });
    return [...parked.filter(({ values }) => values.some((value) => value !== undefined)), ...cycle];
  });
}

function standIn({ acceptsNull, isForeignKey, type }: Column, position: number): unknown {
  if (acceptsNull) return null;
  if (isForeignKey || type.enumValues || type.isArray) return undefined;
  if (type.kind === 'integer') return String(type.range[1] - BigInt(position));
  return type.kind === 'text' || type.kind === 'uuid' ? randomUUID().slice(0, type.length) : undefined;
}
