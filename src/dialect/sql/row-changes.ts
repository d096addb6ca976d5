import type { Column } from '../../model/column';
import type { Table, Tree, Values } from '../../model/table';
import type { Session, Statement } from '../contracts/session';
import { readTable, update } from './rows';
import { Sql, type Syntax } from './sql';
import { placeInTree } from './trees';

// Statements on single rows that exist, plain enough to be read in a dry run.

/** Sets the columns that `values` has, in the row with the key of `row`. */
export function updateOfRow(table: Table, row: Values, values: Values, syntax: Syntax): Statement {
  const sql = new Sql(syntax);
  const settings = table.columns
    .filter(({ index }) => values[index] !== undefined)
    .map((column) => `${sql.column(column)} = ${sql.value(column, values[column.index])}`);
  return sql.statement(`${update(sql, table, settings)} WHERE ${sql.matches({ lookup: table.key, rows: [row] })}`);
}

export function deleteOfRow(table: Table, row: Values, syntax: Syntax): Statement {
  const sql = new Sql(syntax);
  return sql.statement(`DELETE FROM ${sql.table(table)} WHERE ${sql.matches({ lookup: table.key, rows: [row] })}`);
}

export function insertOfRow(table: Table, row: Values, syntax: Syntax): Statement {
  const sql = new Sql(syntax);
  return sql.statement(sql.insert({ table, rows: [row] }));
}

/** What the driver would read from a column that was given this value. The column must have a `castType`. */
export async function asColumnReads(
  session: Session,
  column: Column,
  value: unknown,
  syntax: Syntax,
): Promise<unknown> {
  const sql = new Sql(syntax);
  const cast = `CAST(CAST(${sql.value(column, value)} AS text) AS ${column.actual!.castType})`;
  const { rows } = await session.run(sql.statement(`SELECT ${cast} AS ${syntax.quote('0')}`, { readOnly: true }));
  return rows[0]?.[0];
}

/** Works out a tree's closure rows, paths or nested set anew from its links, after rows have changed their parents. */
export async function replantTree(session: Session, table: Table, tree: Tree, syntax: Syntax): Promise<void> {
  const { from, to, reversed } = tree.parent;
  const sql = new Sql(syntax);
  const ordering = tree.type === 'nested-set' ? [tree.left] : [];
  const rows = await readTable(session, table, [...table.key.columns, ...from.columns, ...ordering], syntax);
  for (const { index } of ordering) rows.sort((one, other) => Number(one[index]) - Number(other[index]));
  if (tree.type === 'closure-table') await session.run({ sql: `DELETE FROM ${sql.table(tree.ancestor.from.table)}` });
  if (tree.type === 'nested-set')
    await session.run({
      sql: update(
        sql,
        table,
        [tree.left, tree.right].map((each) => `${sql.column(each)} = 0`),
      ),
    });

  const children = new Map<string, Values[]>();
  for (const row of rows.filter((each) => from.isFilledIn(each)))
    if (!children.get(from.textOf(row))?.push(row)) children.set(from.textOf(row), [row]);
  const placed = rows.filter((row) => !from.isFilledIn(row));
  for (const row of placed) {
    await placeInTree(session, table, tree, row, syntax);
    for (const child of children.get(from.textOf(reversed.carry(to.only(row)))) ?? []) placed.push(child);
  }
  if (placed.length < rows.length) throw new Error(`a row of ${table.name} would be its own ancestor`);
}
