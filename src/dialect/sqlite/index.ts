import type { Dialects } from '../contracts/dialects';
import { sqliteDatabases } from './databases';
import { sqliteDialect } from './dialect';
import { sqliteGuard } from './guard';
import { sqliteRestore } from './restore';
import { sqliteScopes } from './scopes';

export const sqlite: Dialects = {
  createDialect: sqliteDialect,
  createRestore: sqliteRestore,
  scopes: sqliteScopes,
  databases: sqliteDatabases,
  guard: sqliteGuard,
};
