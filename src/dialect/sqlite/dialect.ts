import type { DataSource } from 'typeorm';
import type { Dialect } from '../contracts/dialect';
import { insertReturningKey } from '../sql/rows';
import { selectAll } from '../sql/select';
import type { Session } from '../contracts/session';
import { cyclesUnchecked } from '../sql/unchecked';
import { sqliteCommits } from './commits';
import { executeOnSqlite } from './execute';
import { nextKeys, raiseFloors } from './generators';
import { insert } from './insert';
import { sqliteRewinder } from './rewind';
import { sqliteSchemaReader } from './schema';
import { union } from './select';
import { syntax } from './syntax';
import { sqliteTables } from './tables';

async function deferringChecks(session: Session, work: () => Promise<unknown>): Promise<void> {
  await session.run({ sql: 'PRAGMA defer_foreign_keys = ON' });
  try {
    await work();
  } finally {
    await session.run({ sql: 'PRAGMA defer_foreign_keys = OFF' });
  }
}

export function sqliteDialect(dataSource: DataSource): Dialect {
  return {
    syntax,
    execute: executeOnSqlite(dataSource),
    tables: sqliteTables(syntax),
    commits: sqliteCommits(dataSource),
    rewinder: sqliteRewinder,
    insertsGraphAtOnce: false,
    reservesKeys: true,
    generatesUuids: false,
    engine: 'sqlite',
    schemaReader: sqliteSchemaReader,
    select: (selections) => selectAll(selections, syntax, union),
    insert,
    insertForKey: (session, table, row) => insertReturningKey(session, table, row, syntax),
    ...cyclesUnchecked(syntax, deferringChecks, insert),
    isStale: () => false,
    nextKeys: (session, table, column, count) => nextKeys(session, table, column, count, syntax),
    raiseFloors,
    raisesFloorsInScope: true,
  };
}
