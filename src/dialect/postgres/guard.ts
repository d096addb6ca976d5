import type { GuardDialect } from '../contracts/guard-dialect';

export const postgresGuard: GuardDialect = {
  reachesOtherDatabases: false,
  commitsSchemaChanges: false,
  commentsAndStrings: /--.*|\/\*[^]*?\*\/|e'(?:\\[^]|''|[^'\\])*'|'[^']*'|(\$\w*\$)[^]*?\1/,
  listTables: (dataSource) =>
    dataSource.query(`SELECT relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
      WHERE relkind IN ('r', 'p', 'f') AND nspname !~ '^pg_' AND nspname <> 'information_schema'`),
};
