import type { ActualTable } from '../../model/schema/schema';
import type { Table } from '../../model/table';
import { selectionChunks } from './chunks';
import type { Batch, Dialect, Selection } from '../contracts/dialect';
import type { Session } from '../contracts/session';
import { Sql, type Syntax } from './sql';
import type { Deletion, Reference, Row, Rows, TableDialect } from '../contracts/table-dialect';
import { columnsNamed, deleteRows, readRows, referringTo, setToNull } from './table-rows';

// MySQL and SQLite check a foreign key too early for a cycle. Their checks pause for those rows, and we check instead.

/** Runs `work` while foreign keys are not checked. */
type Suspend = (session: Session, work: () => Promise<unknown>) => Promise<void>;

/** A foreign key, by names alone. */
interface Link {
  readonly columns: readonly string[];
  readonly target: { readonly path: readonly string[] };
  readonly targetColumns: readonly string[];
}

function brokenLink(table: string, { columns, target }: Link): Error {
  const names = `${table}.${columns.join(', ')}`;
  return new Error(`foreign key constraint failed: ${names} would refer to no row of ${target.path.at(-1)}`);
}

/** The table's real foreign keys, or the declared ones if the schema has not been read. */
function linksOf({ actual, foreignKeys }: Table): readonly Link[] {
  return (
    actual?.foreignKeys ??
    foreignKeys.map(({ from, to }) => ({
      columns: from.columns.map(({ name }) => name),
      target: to.table,
      targetColumns: to.columns.map(({ name }) => name),
    }))
  );
}

export function cyclesUnchecked(
  syntax: Syntax,
  suspend: Suspend,
  insert: Dialect['insert'],
): Pick<Dialect, 'insertKnot'> {
  async function verify(session: Session, link: Link, only: Selection): Promise<void> {
    const sql = new Sql(syntax);
    const { table } = only.lookup;
    const columns = link.columns.map((name) => `c.${syntax.quote(name)}`);
    const pairs = link.targetColumns.map((name, pair) => `p.${syntax.quote(name)} = ${columns[pair]}`);
    const target = link.target.path.map((part) => syntax.quote(part)).join('.');
    const conditions = [
      ...columns.map((column) => `${column} IS NOT NULL`),
      `NOT EXISTS (SELECT 1 FROM ${target} p WHERE ${pairs.join(' AND ')})`,
      sql.matches(only, 'c'),
    ];
    const text = `SELECT 1 FROM ${sql.table(table)} c WHERE ${conditions.join(' AND ')} LIMIT 1`;
    if ((await session.run(sql.statement(text, { readOnly: true }))).rows.length > 0)
      throw brokenLink(table.name, link);
  }

  return {
    async insertKnot(session: Session, batches: readonly Batch[]) {
      await suspend(session, () => insert(batches, false)(session));
      for (const { table, rows } of batches) {
        for (const only of selectionChunks({ lookup: table.key, rows }, syntax)) {
          for (const link of linksOf(table)) await verify(session, link, only);
        }
      }
    },
  };
}

/** Deletes rows, a cycle of them while checks pause. Then it does what the paused foreign keys would have done. */
export async function deleteUnchecked(
  session: Session,
  { parts, references, cycle }: Deletion,
  dialect: TableDialect,
  suspend: (work: () => Promise<void>) => Promise<void>,
): Promise<void> {
  const deleteAll = async (): Promise<void> => {
    for (const rows of parts) await deleteRows(session, rows, dialect);
  };
  if (cycle.length === 0) return deleteAll();

  const referred = (table: ActualTable): Reference[] => references.filter(({ target }) => target === table);
  const readTargets = (rows: Rows): Promise<Row[]> => {
    const names = new Set(referred(rows.table).flatMap(({ targetColumns }) => targetColumns));
    return readRows(session, rows, columnsNamed(rows.table, [...names]), dialect);
  };
  const before: Row[][] = [];
  for (const rows of parts) before.push(await readTargets(rows));
  await suspend(deleteAll);

  const children: [Reference, Rows][] = [];
  for (const [position, rows] of parts.entries()) {
    // A trigger may have kept some rows.
    const kept = new Set((await readTargets(rows)).map((row) => JSON.stringify(row)));
    const gone = before[position]!.filter((row) => !kept.has(JSON.stringify(row)));
    for (const reference of referred(rows.table)) children.push([reference, referringTo(reference, gone)]);
  }
  for (const [reference, rows] of children) {
    const { table, columns, onDelete } = reference;
    if ((await readRows(session, rows, columnsNamed(table, columns), dialect)).length === 0) continue;
    if (onDelete === 'cascade') await deleteRows(session, rows, dialect);
    else if (onDelete === 'set null') await setToNull(session, rows, columns, dialect);
    else throw brokenLink(table.path[1], reference);
  }
}
