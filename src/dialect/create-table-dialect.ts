import type { DataSource } from 'typeorm';
import { engineOf } from '../model/engine';
import { mysqlTables } from './mysql/tables';
import { postgresTables } from './postgres/tables';
import type { Syntax } from './sql/sql';
import { sqliteTables } from './sqlite/tables';
import type { TableDialect } from './contracts/table-dialect';

export function createTableDialect({ options }: DataSource, syntax: Syntax): TableDialect {
  return { postgres: postgresTables, mysql: mysqlTables, sqlite: sqliteTables }[engineOf(options)](syntax);
}
