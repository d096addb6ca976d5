import type { Join } from '../model/table';
import { selectionChunks } from './chunks';
import type { Batch, Dialect, Removal, Selection } from './dialect';
import { deleteRows, removeInOrder, runOnRows } from './remove';
import { update } from './rows';
import type { Session } from './session';
import { Sql, type Syntax } from './sql';

/** Runs `work` while foreign keys are not checked. */
type Suspend = (session: Session, work: () => Promise<unknown>) => Promise<void>;

/** Cycles of NOT NULL keys for engines that check them too early: checks pause for those rows, and we check instead. */
export function cyclesUnchecked(
  syntax: Syntax,
  suspend: Suspend,
  insert: Dialect['insert'],
): Pick<Dialect, 'insertKnot' | 'removeCycle'> {
  async function verify(session: Session, { from, to }: Join, only?: Selection): Promise<void> {
    const sql = new Sql(syntax);
    const pairs = from.columns.map(
      (column, pair) => `${sql.column(to.columns[pair]!, 'p')} = ${sql.column(column, 'c')}`,
    );
    const conditions = [
      ...from.columns.map((column) => `${sql.column(column, 'c')} IS NOT NULL`),
      `NOT EXISTS (SELECT 1 FROM ${sql.table(to.table)} p WHERE ${pairs.join(' AND ')})`,
      ...(only ? [sql.matches(only, 'c')] : []),
    ];
    const text = `SELECT 1 FROM ${sql.table(from.table)} c WHERE ${conditions.join(' AND ')} LIMIT 1`;
    if ((await session.run(sql.statement(text, { readOnly: true }))).rows.length === 0) return;
    const names = from.columns.map(({ name }) => name).join(', ');
    throw new Error(
      `foreign key constraint failed: ${from.table.name}.${names} would refer to no row of ${to.table.name}`,
    );
  }

  async function removeKnot(session: Session, removals: readonly Removal[]): Promise<void> {
    await suspend(session, async () => {
      for (const removal of removals) await deleteRows(session, removal, syntax);
    });
    for (const foreignKey of removals.flatMap(({ table }) => table.referrers)) await verify(session, foreignKey);
  }

  return {
    async insertKnot(session: Session, batches: readonly Batch[]) {
      await suspend(session, () => insert(session, batches, false));
      for (const { table, rows } of batches) {
        for (const only of selectionChunks({ lookup: table.key, rows }, syntax)) {
          for (const foreignKey of table.foreignKeys) await verify(session, foreignKey, only);
        }
      }
    },

    async removeCycle(session: Session, removals: readonly Removal[]) {
      const nullable = ({ from }: Join): Join['from']['columns'] => from.columns.filter((column) => column.isNullable);
      for (const removal of removals) {
        const inward = removal.table.foreignKeys.filter(({ to }) => removals.some(({ table }) => table === to.table));
        const settings = [...new Set(inward.flatMap(nullable))].map(({ name }) => `${syntax.quote(name)} = NULL`);
        if (settings.length > 0)
          await runOnRows(session, removal, syntax, (sql) => update(sql, removal.table, settings));
      }
      await removeInOrder(session, removals, { syntax, removeCycle: removeKnot }, (key) => nullable(key).length === 0);
    },
  };
}
