import type { DataSource } from 'typeorm';
import { engineOf } from '../model/engine';
import type { Dialect } from './contracts/dialect';
import { mysqlDialect } from './mysql/dialect';
import { postgresDialect } from './postgres/dialect';
import { sqliteDialect } from './sqlite/dialect';

export function createDialect(dataSource: DataSource): Dialect {
  return { postgres: postgresDialect, mysql: mysqlDialect, sqlite: sqliteDialect }[engineOf(dataSource.options)](
    dataSource,
  );
}
