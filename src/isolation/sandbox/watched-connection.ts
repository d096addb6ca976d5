import type { SharedConnection } from './shared-connection';

const SENDS_SQL = new Set<unknown>(['query', 'execute', 'exec', 'run', 'prepare']);
const ENDS_CONNECTION = new Set<unknown>(['release', 'end']);
const SQL_OF_METHOD = new Map<unknown, string>([
  ['beginTransaction', 'BEGIN'],
  ['commit', 'COMMIT'],
  ['rollback', 'ROLLBACK'],
]);

/**
 * The driver's connection, as `queryRunner.connect()` gives it to the application. What is sent on it is inside the
 * scope but takes no turn and cannot be repeated. `check` throws for SQL that would end the real transaction.
 */
export function watchedConnection({ pinned, journal }: SharedConnection, check: (sql: string) => void): unknown {
  const send = (): Promise<never> => Promise.reject(new Error("It was sent on the driver's own connection."));
  const watch = (connection: object): object =>
    new Proxy(connection, {
      get(target, name) {
        const value: unknown = Reflect.get(target, name);
        if (typeof value !== 'function' || name === 'constructor') return value;
        return (...args: unknown[]): unknown => {
          if (ENDS_CONNECTION.has(name)) return undefined;
          const sql = SENDS_SQL.has(name) ? sqlOf(args[0]) : SQL_OF_METHOD.get(name);
          if (sql !== undefined) {
            check(sql);
            if (!/^\s*SELECT\b/i.test(sql)) journal.writes.push({ owner: undefined, sql, outcome: { rows: [] }, send });
          }
          const result: unknown = Reflect.apply(value, target, args);
          return name === 'promise' ? watch(result as object) : result;
        };
      },
    });
  return watch(pinned.raw as object);
}

function sqlOf(query: unknown): string {
  if (typeof query === 'string') return query;
  const { text, sql } = Object(query) as { text?: string; sql?: string };
  return text ?? sql ?? '';
}
