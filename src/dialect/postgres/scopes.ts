import { commandOf, type Command } from '../statements/command';
import { repeatReturning } from '../statements/repeat-returning';
import type { ScopeDialect } from '../contracts/scope-dialect';
import { splitSql, type Piece } from '../statements/split-sql';
import { checkDeferred } from './deferred';

const TOKENS =
  /;|--[^\n\r]*|\/\*|"[^"]*"|(?<![\w$])[eE]'|'[^']*'|(?<![\w$])(\$(?:[^\s\d$;,()'"][^\s$;,()'"]*)?\$)[^]*?\1/g;

interface Driver {
  master?: unknown;
  connectedQueryRunners: { isTransactionActive: boolean; databaseConnection: unknown }[];
}

export const postgresScopes: ScopeDialect = {
  failureAborts: true,
  batches: true,
  replacesSavepoints: false,
  beginCommits: false,
  savepointBegins: false,
  streams: true,
  // The wait is shorter than Mocha's default timeout, so that the test fails with the cause.
  scope: { begin: ['BEGIN', 'SET LOCAL lock_timeout = 1500'], commit: ['COMMIT'], rollback: ['ROLLBACK'] },
  transaction: { begin: ['BEGIN', 'SET LOCAL lock_timeout = 30000'], commit: ['COMMIT'], rollback: ['ROLLBACK'] },
  snapshot: { begin: ['BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY'], end: 'ROLLBACK' },
  errors: {
    aborted: {
      code: '25P02',
      message: 'current transaction is aborted, commands ignored until end of transaction block',
    },
    readOnly: { code: '25006', message: 'cannot execute a write in a read-only transaction' },
    noTransaction: { code: '25P01', message: 'SAVEPOINT can only be used in transaction blocks' },
  },
  commands: (sql) => joinFunctionBodies(splitSql(sql, TOKENS)).map(postgresCommand),
  sendDirectly: (connection, sql) => (connection as { query(sql: string): Promise<unknown> }).query(sql),
  // PGlite's pool hands out itself.
  isOnlyConnection: ({ driver }, connection) => (driver as unknown as Driver).master === connection,
  isInTransaction: ({ driver }, connection) =>
    (driver as unknown as Driver).connectedQueryRunners.some(
      (runner) => runner.isTransactionActive && runner.databaseConnection === connection,
    ),
  isLockFailure(error) {
    const { code, message } = error as { code?: string; message: string };
    // NOWAIT has the code of a timeout, and is the application's own business.
    return code === '40P01' || (code === '55P03' && !message.includes('could not obtain'));
  },
  deferred: {
    request: /\bSET\s+CONSTRAINTS\b/i,
    existIn: async (runner) =>
      (await runner.query('SELECT 1 FROM pg_constraint WHERE condeferred LIMIT 1', [], true)).records.length > 0,
    check: (runner, requested) => runner.query(checkDeferred(requested)) as Promise<void>,
  },
  localSettings(sql, parameters) {
    const names = localSettingNames(sql, Array.isArray(parameters) ? parameters : []);
    if (names.length === 0) return undefined;
    return async (runner) => {
      const read = 'SELECT current_setting(name, true) AS value FROM unnest($1::text[]) AS name';
      const values = ((await runner.query(read, [names])) as { value: string | null }[]).map(({ value }) => value);
      const write = 'SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) AS setting(name, value)';
      return () => runner.query(write, [names, values]);
    };
  },
  repeat: repeatReturning,
  killStatement: (connection) => `SELECT pg_terminate_backend(${(connection as { processID: number }).processID})`,
  discard: (connection) => void (connection as { end(): Promise<void> }).end().catch(() => undefined),
};

function postgresCommand(piece: Piece): Command {
  if (!/^(PREPARE\s+TRANSACTION|(COMMIT|ROLLBACK)\s+PREPARED)\b/i.test(piece.code)) return commandOf(piece);
  return { kind: 'refused', sql: piece.sql, reason: "A two-phase commit would end the test's transaction." };
}

/** The semicolons and the END of a BEGIN ATOMIC body belong to its CREATE FUNCTION. */
function joinFunctionBodies(pieces: Piece[]): Piece[] {
  const joined: Piece[] = [];
  let inBody = false;
  for (const piece of pieces) {
    const head = inBody ? joined.pop() : undefined;
    joined.push(head ? { sql: `${head.sql};${piece.sql}`, code: head.code } : piece);
    inBody = inBody ? !/^END$/i.test(piece.code) : /^CREATE\b.*\bBEGIN\s+ATOMIC\b(?!\s+END$)/is.test(piece.code);
  }
  return joined;
}

const SETTING_ALIASES: Record<string, string> = {
  time: 'timezone',
  schema: 'search_path',
  session: 'session_authorization',
  names: 'client_encoding',
};

function localSettingNames(sql: string, parameters: unknown[]): string[] {
  if (!/\bSET\s+LOCAL\b|\bset_config\b/i.test(sql)) return [];
  const set = Array.from(sql.matchAll(/(?:^|;)\s*SET\s+LOCAL\s+([\w."]+)/gi), ([, name]) =>
    name!.replaceAll('"', '').toLowerCase(),
  );
  const calls = sql.matchAll(/\bset_config\s*\(\s*(?:'([^']+)'|\$(\d+))[^]*?,\s*(true|false|\$\d+)\s*\)/gi);
  const configured = Array.from(calls)
    .filter(([, , , local]) => /true/i.test(local!) || parameters[Number(local!.slice(1)) - 1] === true)
    .map(([, name, index]) => name ?? String(parameters[Number(index) - 1]));
  return [...set.map((name) => (Object.hasOwn(SETTING_ALIASES, name) ? SETTING_ALIASES[name]! : name)), ...configured];
}
