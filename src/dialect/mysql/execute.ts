import type { DataSource } from 'typeorm';
import { loggedFailure, logSent } from '../logged';
import { executeOnRunner } from '../rows';
import type { Execute, RawRow } from '../session';

/** What we use of a mysql2 connection. */
interface Connection {
  query(
    options: { sql: string; rowsAsArray: true },
    values: unknown,
    done: (error: unknown, result: unknown) => void,
  ): void;
}

/** A statement that recurs goes straight to the driver, which spares a stack trace and an object per row. */
export function executeOnMysql(dataSource: DataSource): Execute {
  return async (runner, statement) => {
    if (!statement.recurs) return executeOnRunner(runner, statement);
    const connection = (await runner.connect()) as Connection;
    logSent(dataSource, runner, statement);
    return new Promise((resolve, reject) => {
      connection.query({ sql: statement.sql, rowsAsArray: true }, statement.parameters, (error, result) => {
        if (error) reject(loggedFailure(dataSource, runner, statement, error));
        else resolve({ rows: Array.isArray(result) ? (result as RawRow[]) : [] });
      });
    });
  };
}
