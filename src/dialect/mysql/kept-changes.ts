const NOT_ROLLED_BACK = 1196;

// A temporary table in memory brings the same warning, and goes with its scope.
const LASTING_TABLES = `SELECT 1 FROM information_schema.TABLES WHERE TABLE_TYPE <> 'TEMPORARY'
  AND TABLE_SCHEMA NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')
  AND ENGINE IN (SELECT ENGINE FROM information_schema.ENGINES WHERE TRANSACTIONS = 'NO') LIMIT 1`;

/** Asked after a rollback with a warning. MySQL also warns if a temporary table was made or dropped. */
export async function warnsOfKeptRows(ask: (sql: string) => Promise<unknown>): Promise<boolean> {
  const warnings = (await ask('SHOW WARNINGS')) as { Code: unknown }[];
  if (!warnings.some(({ Code }) => Number(Code) === NOT_ROLLED_BACK)) return false;
  return ((await ask(LASTING_TABLES)) as unknown[]).length > 0;
}
