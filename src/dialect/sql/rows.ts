import type { Column } from '../../model/column';
import type { Table, Values } from '../../model/table';
import { chunked, insertChunks, MOST_BYTES, sizeOf } from './chunks';
import type { Batch, Selection } from '../contracts/dialect';
import {
  type Execute,
  type Operation,
  type RawRow,
  type Result,
  type Session,
  type Statement,
} from '../contracts/session';
import { MANY_ROWS, ROW, Sql, type Syntax, valuesFrom } from './sql';

// The statements that every engine writes alike.

export const executeOnRunner: Execute = async (runner, { sql, parameters = [], parts }, opening = []) => {
  for (const each of opening) await runner.query(each);
  if (parts) {
    const rows: RawRow[] = [];
    for (const part of parts) rows.push(...(await executeOnRunner(runner, part)).rows);
    return { rows };
  }
  // Given even an empty list, pg-native refuses a text of several statements.
  const result = (await runner.query(sql, parameters.length > 0 ? (parameters as unknown[]) : undefined, true)) as {
    records?: RawRow[];
    raw?: Pick<Result, 'insertId'>;
  };
  return { rows: result.records ?? [], insertId: result.raw?.insertId };
};

/** Several small statements as one piece of work. The comment keeps a repeat from taking them for one insert. */
export function inTurn(parts: readonly Statement[]): Statement {
  return { sql: `/* in turn */ ${parts.map(({ sql }) => sql).join('; ')}`, parts, recurs: true };
}

export function runAll(statements: readonly Statement[]): Operation<undefined> {
  return async (session) => {
    for (const statement of statements) await session.run(statement);
    return undefined;
  };
}

/** One insert per batch. `together` makes one statement of a few small ones, where the engine has a way. */
export function insertInOrder(
  batches: readonly Batch[],
  syntax: Syntax,
  together?: (statements: readonly Statement[]) => Statement,
): Operation<undefined> {
  const recurs = rowCountOf(batches) < MANY_ROWS;
  const statements = batches
    .flatMap((batch) => [...insertChunks(batch, syntax)])
    .map((chunk) => {
      const sql = new Sql(syntax);
      return sql.statement(sql.insert(chunk), { recurs });
    });
  return runAll(together && fitInOneStatement(batches) && statements.length > 1 ? [together(statements)] : statements);
}

export function rowCountOf(batches: readonly Batch[]): number {
  return batches.reduce((sum, { rows }) => sum + rows.length, 0);
}

export function fitInOneStatement(batches: readonly Batch[]): boolean {
  if (rowCountOf(batches) >= MANY_ROWS) return false;
  let bytes = 0;
  for (const { rows } of batches) for (const row of rows) bytes += sizeOf(row);
  return bytes < MOST_BYTES;
}

export async function insertReturningKey(session: Session, table: Table, row: Values, syntax: Syntax): Promise<void> {
  const sql = new Sql(syntax);
  const { columns } = table.key;
  const text = `${sql.insert({ table, rows: [row] })} RETURNING ${sql.reads(columns, '', 0)}`;
  const [raw = {}] = (await session.run(sql.statement(text, { recurs: true }))).rows;
  columns.forEach((column, position) => (row[column.index] = raw[position]));
}

/** Sets the lookup's columns in rows that are found by their keys, and leaves their update dates as they are. */
export function updatesOf(changed: Selection, syntax: Syntax): Statement[] {
  const { table, columns } = changed.lookup;
  const updateOf = (rows: readonly Values[]): Statement => {
    const sql = new Sql(syntax);
    const matches = (some: readonly Values[]): string => sql.matches({ lookup: table.key, rows: some });
    const settings = columns.map((column) => {
      const cases = rows.map((row) => `WHEN ${matches([row])} THEN ${sql.value(column, row[column.index])}`);
      return `${sql.column(column)} = CASE ${cases.join(' ')} ELSE ${sql.column(column)} END`;
    });
    return sql.statement(`${update(sql, table, settings)} WHERE ${matches(rows)}`, { recurs: rows.length < MANY_ROWS });
  };
  return chunked(changed.rows, MANY_ROWS).map(updateOf);
}

/** MySQL moves an ON UPDATE column unless the statement sets it. */
export function update(sql: Sql, table: Table, settings: readonly string[]): string {
  const kept = table.columns
    .filter((column) => column.actual?.changesOnUpdate ?? column.changesOnUpdate)
    .map((column) => sql.column(column))
    .filter((name) => !settings.some((setting) => setting.startsWith(`${name} =`)));
  return `UPDATE ${sql.table(table)} SET ${[...settings, ...kept.map((name) => `${name} = ${name}`)].join(', ')}`;
}

/** The value that an SQL expression, such as a default, gives a column of a key. */
export async function evaluate(session: Session, expression: string, column: Column, syntax: Syntax): Promise<unknown> {
  const sql = new Sql(syntax);
  const value = `(${sql.verbatim(expression)}\n)`;
  const read = column.isKeptAsText ? syntax.keyAsText(column, value) : value;
  const { rows } = await session.run(sql.statement(`SELECT ${read} AS ${syntax.quote('0')}`));
  return rows[0]?.[0];
}

/** Whether any of a few selections has a row. That is much quicker to ask than which. */
export function findsAny(selections: readonly Selection[], syntax: Syntax): Operation<boolean> {
  const sql = new Sql(syntax);
  const queries = selections.map((each) => `SELECT 1 FROM ${sql.table(each.lookup.table)} WHERE ${sql.matches(each)}`);
  const statement = sql.statement(queries.join(' UNION ALL '), { readOnly: true, recurs: true });
  return async (session) => (await session.run(statement)).rows.length > 0;
}

/** Those of the tables that have any row. */
export async function tablesInUse(session: Session, tables: readonly Table[], syntax: Syntax): Promise<Set<Table>> {
  const inUse = new Set<Table>();
  for (const some of chunked(tables, 500)) {
    const sql = new Sql(syntax);
    const tests = some.map(
      (table, index) => `(SELECT 1 FROM ${sql.table(table)} LIMIT 1) AS ${syntax.quote(String(index))}`,
    );
    const [row] = (await session.run(sql.statement(`SELECT ${tests.join(', ')}`, { readOnly: true }))).rows;
    for (const [index, table] of some.entries()) if (row![index] !== null) inUse.add(table);
  }
  return inUse;
}

/** Some columns of every row of a table. */
export async function readTable(
  session: Session,
  table: Table,
  columns: readonly Column[],
  syntax: Syntax,
): Promise<Values[]> {
  const sql = new Sql(syntax);
  const text = `SELECT ${sql.reads(columns, ROW, 0)} FROM ${sql.table(table)} ${ROW}`;
  const { rows } = await session.run(sql.statement(text, { readOnly: true }));
  return rows.map((raw) => valuesFrom(raw, columns, 0));
}
