import type { DataSource } from 'typeorm';
import { loggedFailure, logSent } from '../logged';
import { executeOnRunner } from '../sql/rows';
import type { Execute, RawRow, Statement } from '../contracts/session';

/** What we use of a better-sqlite3 statement. */
interface Prepared {
  readonly reader: boolean;
  raw(): Prepared;
  all(parameters: readonly unknown[]): RawRow[];
  run(parameters: readonly unknown[]): unknown;
}

const MOST_PREPARED = 200;

/** With the sqlite3 package, TypeORM asks for no rows from a text whose very first word is a write's. */
function withItsRows(statement: Statement): Statement {
  return /\bRETURNING\b/.test(statement.sql) ? { ...statement, sql: ` ${statement.sql}` } : statement;
}

/** With no server to wait for, a query runner costs as much as the statement, so what recurs goes straight to the driver. */
export function executeOnSqlite(dataSource: DataSource): Execute {
  const isDirect = dataSource.options.type === 'better-sqlite3';
  const dropsRows = (dataSource.options.type as string) === 'sqlite';
  const driver = dataSource.driver as unknown as { databaseConnection: { prepare(sql: string): Prepared } };
  const known = new Map<string, Prepared>();

  function runDirectly(statement: Statement): RawRow[] {
    const { sql, parameters = [] } = statement;
    let prepared = known.get(sql);
    if (!prepared) {
      prepared = driver.databaseConnection.prepare(sql);
      if (known.size === MOST_PREPARED) known.clear();
      known.set(sql, prepared.reader ? prepared.raw() : prepared);
    }
    if (prepared.reader) return prepared.all(parameters);
    prepared.run(parameters);
    return [];
  }

  return async (runner, statement) => {
    let rows: readonly RawRow[] = [];
    for (const part of statement.parts ?? [statement]) {
      if (!isDirect || !part.recurs) {
        ({ rows } = await executeOnRunner(runner, dropsRows ? withItsRows(part) : part));
        continue;
      }
      logSent(dataSource, runner, part);
      try {
        rows = runDirectly(part);
      } catch (cause) {
        throw loggedFailure(dataSource, runner, part, cause);
      }
    }
    return { rows };
  };
}
