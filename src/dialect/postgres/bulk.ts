import { nextTurn } from '../../support/real-timers';
import { type Column, SqlExpression } from '../../model/column';
import type { Batch } from '../contracts/dialect';
import type { Session, Statement } from '../contracts/session';
import { Sql } from '../sql/sql';
import { arrayLiteral, clockDefaultOf, fromGeoJson, syntax } from './syntax';

/** Starts the names of a statement's parts, which hide tables of the same name. */
export const PART = 'fixture_graph_';

/** Several writes as one statement. Reading their results makes them run in order, as triggers may expect. */
export function inOrder(writes: readonly string[]): string {
  if (writes.length === 1) return writes[0]!;
  const parts = writes.map((write, index) => `${PART}${index} AS (${write} RETURNING 1)`);
  return `WITH ${parts.join(', ')} ${writes.map((_, index) => `SELECT count(*) FROM ${PART}${index}`).join(' UNION ALL ')}`;
}

/** Inserts any number of rows, with one array parameter per column: in a statement per batch, or else in one. */
export async function insertInBulk(session: Session, batches: readonly Batch[], inTurn: boolean): Promise<undefined> {
  // A foreign key check that was planned while its table was small scans the whole table for every row.
  if (batches.some(({ rows }) => rows.length > 500)) await session.run({ sql: 'DISCARD PLANS', readOnly: true });

  const groups = inTurn ? batches.map((batch) => [batch]) : [batches];
  const statementFor = (group: readonly Batch[]): Statement => {
    const sql = new Sql(syntax);
    return sql.statement(inOrder(group.map((batch) => unnested(sql, batch))));
  };
  let sending: Promise<unknown> | undefined;
  for (const group of groups) {
    // Each statement is built while the server works on the one before.
    const [statement] = await Promise.all([nextTurn().then(() => statementFor(group)), sending]);
    sending = session.run(statement);
  }
  await sending;
  return undefined;
}

function unnested(sql: Sql, { table, rows }: Batch): string {
  const arrays: string[] = [];
  const addArray = (values: readonly unknown[], type: string): string =>
    `c${arrays.push(`${sql.bind(arrayLiteral(values))}::${type}[]`)}`;

  const expressionOf = (column: Column): string => {
    const type = column.actual?.castType ?? 'text';
    const fallback = clockDefaultOf(column) ?? column.actual?.defaultSql ?? null;
    // Rows that take the default or an expression say which in a second array.
    const choices = new Map<string, number>();
    const chosen: (number | null)[] = [];
    const values = rows.map((row, position) => {
      const value = row[column.index];
      const expression = value === undefined ? fallback : value instanceof SqlExpression ? value.sql : null;
      if (expression === null) return value;
      if (!choices.has(expression)) choices.set(expression, choices.size);
      chosen[position] = choices.get(expression)!;
      return null;
    });
    const isSimple = /^(smallint|integer|bigint|numeric|boolean|uuid|date|text|character varying)$/.test(type);
    const element = addArray(values, isSimple ? type : 'text');
    const given = column.type.isSpatial ? fromGeoJson(column, element) : `${element}::${type}`;
    if (choices.size === 0) return given;
    const cases = [...choices].map(([expression, choice]) => `WHEN ${choice} THEN (${expression}\n)::${type}`);
    return `CASE ${addArray(Array.from(chosen), 'integer')} ${cases.join(' ')} ELSE ${given} END`;
  };

  const columns = table.columns.filter(
    (column) =>
      !column.readOnlyReason &&
      (column.isPrimary || clockDefaultOf(column) || rows.some((row) => row[column.index] !== undefined)),
  );
  const list = columns.map(expressionOf).join(', ');
  const source = `unnest(${arrays.join(', ')}) AS given(${arrays.map((_, index) => `c${index + 1}`).join(', ')})`;
  return `INSERT INTO ${sql.table(table)} (${sql.columns(columns)}) ${syntax.insertModifier}SELECT ${list} FROM ${source}`;
}
