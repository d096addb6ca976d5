import type { DataSource } from 'typeorm';
import { type Column, SqlExpression } from '../../model/column';
import type { Table, Values } from '../../model/table';
import type { Batch, Dialect } from '../contracts/dialect';
import type { Session, Statement } from '../contracts/session';
import { evaluate, insertInOrder } from '../sql/rows';
import { Sql, type Syntax } from '../sql/sql';
import { blockOf } from './execute';
import { isMariaDb } from './is-mariadb';
import { Returning } from './returning';
import { withSetting } from './settings';

export function insertOnMysql(dataSource: DataSource, syntax: Syntax): Dialect['insert'] {
  const together = isMariaDb(dataSource) ? inOneBlock : undefined;
  const returning = dataSource.driver.isReturningSqlSupported('insert') ? new Returning(syntax) : undefined;
  return (batches, wantsRows) => {
    const parts = batches.flatMap(withNullsApart);
    const work =
      wantsRows && returning?.suits(parts) ? returning.insert(parts) : insertInOrder(parts, syntax, together);
    if (!batches.some(hasZeroId)) return work;
    return (session) =>
      withSetting(session, 'sql_mode', "CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')", () => work(session));
  };
}

/** MySQL has no RETURNING, so a key that an expression makes is worked out first. */
export async function insertForKey(session: Session, table: Table, row: Values, syntax: Syntax): Promise<void> {
  for (const column of table.key.columns) {
    const value = row[column.index];
    const expression =
      value instanceof SqlExpression
        ? value.sql
        : value === undefined && (column.actual?.defaultSql ?? column.defaultSql);
    if (expression) row[column.index] = await evaluate(session, expression, column, syntax);
  }
  const sql = new Sql(syntax);
  const { insertId } = await session.run(sql.statement(sql.insert({ table, rows: [row] })));
  const counted = table.key.columns.find(isCounted);
  if (counted) row[counted.index] ??= counted.type.bits === 64 ? String(insertId) : insertId;
}

function isCounted({ generated, actual }: Column): boolean {
  return actual?.generator !== undefined || generated === 'increment';
}

/** MySQL takes an id of 0 as a request for a new one. */
function hasZeroId({ table, rows }: Batch): boolean {
  const column = table.columns.find(isCounted);
  return column !== undefined && rows.some((row) => String(row[column.index]) === '0');
}

/** Outside strict mode, MySQL refuses a NULL in a NOT NULL column only if its row is inserted alone. */
function withNullsApart(batch: Batch): Batch[] {
  const { table, rows } = batch;
  const required = table.columns.filter(({ acceptsNull }) => !acceptsNull);
  const at = rows.findIndex((row) => required.some(({ index }) => row[index] === null));
  if (at === -1) return [batch];
  const parts = [rows.slice(0, at), [rows[at]!], rows.slice(at + 1)];
  return parts.filter((part) => part.length > 0).map((part) => ({ table, rows: part }));
}

function inOneBlock(statements: readonly Statement[]): Statement {
  const sql = blockOf(statements.map((statement) => statement.sql));
  return { sql, parameters: statements.flatMap(({ parameters = [] }) => parameters), recurs: true };
}
