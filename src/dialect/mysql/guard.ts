import type { GuardDialect } from '../contracts/guard-dialect';

export const mysqlGuard: GuardDialect = {
  reachesOtherDatabases: true,
  commitsSchemaChanges: true,
  // MySQL runs what stands in a comment that opens with `/*!`, so that is not matched.
  commentsAndStrings: /(?:--\s|#).*|\/\*(?!m?!)[^]*?\*\/|'(?:\\[^]|[^'\\])*'/,
  listTables(dataSource) {
    const { driver, entityMetadatas } = dataSource;
    const databases = new Set([driver.database, ...entityMetadatas.flatMap(({ database }) => database ?? [])]);
    return dataSource.query(
      `SELECT table_name AS name FROM information_schema.tables WHERE table_type <> 'VIEW' AND table_schema IN (?)`,
      [[...databases]],
    );
  },
};
