import type { Dialect } from '../dialect/dialect';
import { updateRows } from '../dialect/rows';
import type { Session } from '../dialect/session';
import { type Column, SqlExpression } from '../model/column';
import type { Lookup, Values } from '../model/table';
import type { Saved } from './presence';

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
    const { table } = each.step.fixture.entity;
    for (const column of table.columns) {
      const value = isChosenAnew(column, each.values[column.index]) ? rowOf(each)?.[column.index] : undefined;
      if (typeof value !== 'string' && typeof value !== 'number') continue;
      const row = Object.assign(table.key.only(each.values), { [column.index]: value });
      const lookup = table.lookup([column]);
      if (!chosen.get(lookup)?.push(row)) chosen.set(lookup, [row]);
    }
  }
  const onRepeat: Session = {
    run: (statement) => session.run({ ...statement, recurs: false, isForRepeat: true }),
    runner: () => session.runner(),
  };
  for (const [lookup, rows] of chosen) await updateRows(onRepeat, { lookup, rows }, syntax);
}

const KINDS = new Set(['integer', 'uuid', 'text']);

function isChosenAnew({ type, generated, defaultSql, isPrimary, readOnlyReason }: Column, value: unknown): boolean {
  const isCalled = value === undefined ? (generated ?? defaultSql?.endsWith(')')) : value instanceof SqlExpression;
  return Boolean(isCalled) && !isPrimary && !readOnlyReason && KINDS.has(type.kind);
}
