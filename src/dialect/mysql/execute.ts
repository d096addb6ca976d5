import type { DataSource } from 'typeorm';
import { loggedFailure, logSent } from '../logged';
import { executeOnRunner } from '../sql/rows';
import type { Execute, RawRow } from '../contracts/session';
import { type Connection, rowsAsArrays } from './drivers';
import { isMariaDb } from './is-mariadb';

const BLOCK = 'BEGIN NOT ATOMIC ';

/** MariaDB runs a block of statements in one round trip. Its rows are those of all its selects. */
export function blockOf(statements: readonly string[]): string {
  return `${BLOCK}${statements.join('; ')}; END`;
}

/** A statement that recurs goes straight to the driver, which spares a stack trace and an object per row. */
export function executeOnMysql(dataSource: DataSource): Execute {
  const hasBlocks = isMariaDb(dataSource);
  return async (runner, given, opening) => {
    if (!given.recurs && !given.sql.startsWith(BLOCK)) return executeOnRunner(runner, given, opening);
    const statement = opening && hasBlocks ? { ...given, sql: blockOf([...opening, given.sql]) } : given;
    if (opening && !hasBlocks) for (const sql of opening) await runner.query(sql);
    const connection = (await runner.connect()) as Connection;
    logSent(dataSource, runner, statement);
    return new Promise((resolve, reject) => {
      connection.query(
        { sql: statement.sql, rowsAsArray: true },
        statement.parameters,
        (error: unknown, result: unknown, fields: unknown) => {
          if (error) reject(loggedFailure(dataSource, runner, statement, error));
          else resolve({ rows: rowsAsArrays(result, fields) as unknown as RawRow[] });
        },
      );
    });
  };
}
