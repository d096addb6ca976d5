import type { Dialect } from '../../dialect/contracts/dialect';
import { updatesOf } from '../../dialect/sql/rows';
import type { Session } from '../../dialect/contracts/session';
import { type Column, SqlExpression } from '../../model/column';
import type { Lookup, Values } from '../../model/table';
import type { Saved } from './written';

/**
 * A scope may undo a load's inserts and make them again, and the database would then choose other uuids and serial
 * numbers than the entities hold. This leaves an update behind that puts them back. `rowOf` gives a row as it was read.
 */
export async function keepChosenValues(
  session: Session,
  { syntax }: Dialect,
  saved: readonly Saved[],
  rowOf: (each: Saved) => Values | undefined,
): Promise<void> {
  const chosen = new Map<Lookup, Values[]>();
  for (const each of saved) {
    if (!each.isNew) continue;
    const { table } = each.step.fixture.entity;
    for (const column of table.columns) {
      const value = isChosenAnew(column, each.values[column.index]) ? rowOf(each)?.[column.index] : undefined;
      if (typeof value !== 'string' && typeof value !== 'number') continue;
      const row = Object.assign(table.key.only(each.values), { [column.index]: value });
      const lookup = table.lookup([column]);
      if (!chosen.get(lookup)?.push(row)) chosen.set(lookup, [row]);
    }
  }
  for (const [lookup, rows] of chosen) {
    for (const update of updatesOf({ lookup, rows }, syntax))
      await session.run({ ...update, recurs: false, isForReplay: true });
  }
}

const KINDS = new Set(['integer', 'uuid', 'text']);

function isChosenAnew(column: Column, value: unknown): boolean {
  const { type, generated, actual, isPrimary, readOnlyReason } = column;
  if (value !== undefined && !(value instanceof SqlExpression)) return false;
  if (isPrimary || readOnlyReason || actual?.isComputed || !KINDS.has(type.kind)) return false;
  return Boolean(value ?? generated ?? actual?.generator ?? (actual?.defaultSql ?? column.defaultSql)?.includes('('));
}
