import type { DataSource } from 'typeorm';
import type { DatabaseDialect } from './database-dialect';
import type { Dialect } from './dialect';
import type { GuardDialect } from './guard-dialect';
import type { RestoreDialect } from './restore-dialect';
import type { ScopeDialect } from './scope-dialect';
import type { TableDialect } from './table-dialect';

/** All that differs between engines. Each engine's `index.ts` exports one. */
export interface Dialects {
  /** The DataSource must be initialised, since the SQL depends on the server's version. */
  createDialect(dataSource: DataSource): Dialect;
  createRestore(tables: TableDialect): RestoreDialect;
  readonly scopes: ScopeDialect;
  readonly databases: DatabaseDialect;
  readonly guard: GuardDialect;
}
