import { components } from '../components';
import type { Join } from '../model/table';
import { selectionChunks } from './chunks';
import type { Dialect, Removal } from './dialect';
import type { Session } from './session';
import { Sql, type Syntax } from './sql';

/** Runs a statement for a removal's rows, in as many parts as it takes. */
export async function runOnRows(
  session: Session,
  { only }: Removal,
  syntax: Syntax,
  start: (sql: Sql) => string,
): Promise<void> {
  for (const selection of only ? selectionChunks(only, syntax) : [undefined]) {
    const sql = new Sql(syntax);
    await session.run(sql.statement(start(sql) + (selection ? ` WHERE ${sql.matches(selection)}` : '')));
  }
}

export function deleteRows(session: Session, removal: Removal, syntax: Syntax): Promise<void> {
  return runOnRows(session, removal, syntax, (sql) => `DELETE FROM ${sql.table(removal.table)}`);
}

/** Deletes children before their parents, by the foreign keys that `counts` accepts. */
export async function removeInOrder(
  session: Session,
  removals: readonly Removal[],
  dialect: Pick<Dialect, 'syntax' | 'removeCycle'>,
  counts: (foreignKey: Join) => boolean = () => true,
): Promise<void> {
  const childrenOf = ({ table }: Removal): Removal[] =>
    removals.filter((other) => table.referrers.some((key) => key.from.table === other.table && counts(key)));
  for (const group of components(removals, childrenOf)) {
    const [first] = group as [Removal];
    if (group.length > 1 || childrenOf(first).includes(first)) await dialect.removeCycle(session, group);
    else await deleteRows(session, first, dialect.syntax);
  }
}
