import type { DataSource } from 'typeorm';
import type { Dialect } from '../contracts/dialect';
import type { Session } from '../contracts/session';
import { selectAll } from '../sql/select';
import { cyclesUnchecked } from '../sql/unchecked';
import { mysqlCommits } from './commits';
import { executeOnMysql } from './execute';
import { nextKeys, raiseFloors } from './generators';
import { insertForKey, insertOnMysql } from './insert';
import { isMariaDb } from './is-mariadb';
import { mysqlRewinder } from './rewind';
import { mysqlSchemaReader } from './schema';
import { outerJoins, selectsInOneBlock } from './select';
import { withSetting } from './settings';
import { syntaxFor } from './syntax';
import { statusReader } from './table-status';
import { mysqlTables } from './tables';

export function mysqlDialect(dataSource: DataSource): Dialect {
  const syntax = syntaxFor(dataSource);
  const combiner = isMariaDb(dataSource) ? selectsInOneBlock : outerJoins;
  const insert = insertOnMysql(dataSource, syntax);
  const readStatus = statusReader(dataSource, syntax);
  const withoutChecks = async (session: Session, work: () => Promise<unknown>): Promise<void> => {
    await withSetting(session, 'foreign_key_checks', '0', work);
  };
  return {
    syntax,
    execute: executeOnMysql(dataSource),
    tables: mysqlTables(syntax),
    commits: mysqlCommits(readStatus),
    rewinder: mysqlRewinder(readStatus, syntax),
    insertsGraphAtOnce: false,
    reservesKeys: false,
    generatesUuids: false,
    engine: 'mysql',
    schemaReader: mysqlSchemaReader,
    select: (selections) => selectAll(selections, syntax, combiner),
    insert,
    insertForKey: (session, table, row) => insertForKey(session, table, row, syntax),
    ...cyclesUnchecked(syntax, withoutChecks, insert),
    nextKeys: (session, table, _column, count) => nextKeys(session, table, count, syntax),
    raiseFloors: (session, floors) => raiseFloors(session, floors, syntax),
    raisesFloorsInScope: false,
    isStale: () => false,
  };
}
