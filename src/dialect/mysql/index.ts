import type { Dialects } from '../contracts/dialects';
import { mysqlDatabases } from './databases';
import { mysqlDialect } from './dialect';
import { mysqlGuard } from './guard';
import { mysqlRestore } from './restore';
import { mysqlScopes } from './scopes';

export const mysql: Dialects = {
  createDialect: mysqlDialect,
  createRestore: mysqlRestore,
  scopes: mysqlScopes,
  databases: mysqlDatabases,
  guard: mysqlGuard,
};
