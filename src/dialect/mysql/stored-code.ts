import type { StoredCode } from '../contracts/scope-dialect';
import { mysqlVariables } from './variables';

// One view may read another, so all of them count as soon as there is a function to call.
const CODE = `
  SELECT ROUTINE_TYPE AS kind, CONVERT(ROUTINE_NAME USING utf8mb4) AS name, CONVERT(ROUTINE_DEFINITION USING utf8mb4) AS body
  FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE()
  UNION ALL SELECT 'TRIGGER', '', CONVERT(ACTION_STATEMENT USING utf8mb4) FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE()
  UNION ALL SELECT 'VIEW', CONVERT(TABLE_NAME USING utf8mb4), '' FROM information_schema.TABLES
  WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE = 'VIEW'`;

export async function mysqlStoredCode(send: (sql: string) => Promise<unknown>): Promise<StoredCode> {
  const rows = ((await send(CODE)) as Record<string, unknown>[]).map(({ kind, name, body }) => ({
    kind: String(kind),
    name: String(name).toLowerCase(),
    body: String(body ?? ''),
  }));
  const views = rows.some(({ kind }) => kind === 'FUNCTION') ? rows.filter(({ kind }) => kind === 'VIEW') : [];
  return {
    hasDeferred: false,
    callingViews: new Set(views.map(({ name }) => name)),
    routines: rows.map(({ name, body }) => ({ name, ...mysqlVariables.findIn(body, undefined) })),
  };
}
