import { randomUUID } from 'node:crypto';
import type { Dialect } from '../../dialect/contracts/dialect';
import { evaluate } from '../../dialect/sql/rows';
import type { Session } from '../../dialect/contracts/session';
import { SqlExpression } from '../../model/column';
import type { Table } from '../../model/table';
import type { LoadContext } from '../load-context';
import { type Draft, isUnknown } from './draft';

/** Gives ids to the drafts that have none, wherever that is safe or the file's order needs it. They can then be batched. */
export async function reserveKeys({ session, dialect }: LoadContext, drafts: readonly Draft[]): Promise<void> {
  await reserveIds(session, dialect, dialect.reservesKeys ? drafts : outOfFileOrder(drafts));
}

/** Takes ids from the database's generators, in file order. */
async function reserveIds(session: Session, dialect: Dialect, drafts: readonly Draft[]): Promise<void> {
  const byTable = new Map<Table, Draft[]>();
  for (const draft of drafts) {
    if (draft.isNew && !draft.madeKey && !draft.step.content.key && !byTable.get(draft.table)?.push(draft))
      byTable.set(draft.table, [draft]);
  }
  for (const [table, keyless] of byTable) {
    const column = table.key.columns.find(({ generated }) => generated === 'increment');
    if (!column) continue;
    const needy = keyless
      .filter(
        ({ step, values }) =>
          values[column.index] === undefined && !step.content.assignments.some((each) => each.column === column),
      )
      .sort((one, other) => one.step.fixture.order - other.step.fixture.order);
    const ids = needy.length > 0 ? await dialect.nextKeys(session, table, column, needy.length) : [];
    ids.forEach((id, position) => (needy[position]!.values[column.index] = column.type.bits === 64 ? id : Number(id)));
  }
}

/** The drafts of each table whose ids would not follow the file if its rows took them as they are inserted. */
function outOfFileOrder(drafts: readonly Draft[]): Draft[] {
  const latest = new Map<Table, number>();
  const tables = new Set<Table>();
  for (const { isNew, table, step } of drafts) {
    if (!isNew || !step.fixture.takesNextId || step.content.key) continue;
    if (step.fixture.order < (latest.get(table) ?? 0)) tables.add(table);
    latest.set(table, step.fixture.order);
  }
  return drafts.filter(({ table }) => tables.has(table));
}

/** TypeORM makes the uuids itself on an engine that cannot. */
export function makeUuids({ table, values }: Draft): void {
  for (const column of table.columns) if (column.generated === 'uuid') values[column.index] ??= randomUUID();
}

/** The rows of a knot name each other, so each needs its key before any is saved. */
export async function settleKeys(session: Session, dialect: Dialect, knot: readonly Draft[]): Promise<void> {
  await reserveIds(session, dialect, knot);
  for (const draft of knot) {
    makeUuids(draft);
    for (const column of draft.table.key.columns) {
      const value = draft.values[column.index];
      const expression = value instanceof SqlExpression ? value.sql : (column.actual?.defaultSql ?? column.defaultSql);
      if (isUnknown(value) && expression)
        draft.values[column.index] = await evaluate(session, expression, column, dialect.syntax);
    }
  }
}
