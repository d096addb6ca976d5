import type { DataSource } from 'typeorm';
import type { DatabaseDialect } from './database-dialect';
import type { Dialect } from './dialect';
import type { GuardDialect } from './guard-dialect';
import type { ScopeDialect } from './scope-dialect';

/** All that differs between engines. Each engine's `index.ts` exports one. */
export interface Dialects {
  /** The DataSource must be initialised, since the SQL depends on the server's version. */
  createDialect(dataSource: DataSource): Dialect;
  readonly scopes: ScopeDialect;
  readonly databases: DatabaseDialect;
  readonly guard: GuardDialect;
}
