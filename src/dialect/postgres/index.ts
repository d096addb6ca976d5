import type { Dialects } from '../contracts/dialects';
import { postgresDatabases } from './databases';
import { postgresDialect } from './dialect';
import { postgresGuard } from './guard';
import { postgresRestore } from './restore';
import { postgresScopes } from './scopes';

export const postgres: Dialects = {
  createDialect: postgresDialect,
  createRestore: postgresRestore,
  scopes: postgresScopes,
  databases: postgresDatabases,
  guard: postgresGuard,
};
