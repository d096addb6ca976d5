import { commandOf, type Command } from '../statements/command';
import { repeatReturning } from '../statements/repeat-returning';
import type { ScopeDialect } from '../contracts/scope-dialect';
import { splitSql, type Piece } from '../statements/split-sql';
import { cancelStatement, killStatement } from './backend';
import { checkDeferred } from './deferred';
import { postgresPools } from './pool';
import { postgresSettings } from './settings';
import { postgresStoredCode } from './stored-code';

const TOKENS =
  /;|--[^\n\r]*|\/\*|"[^"]*"|(?<![\w$])[eE]'|'[^']*'|(?<![\w$])(\$(?:[^\s\d$;,()'"][^\s$;,()'"]*)?\$)[^]*?\1/g;

interface Driver {
  connectedQueryRunners: { isTransactionActive: boolean; databaseConnection: unknown }[];
}

// The wait is shorter than Mocha's default timeout, so that the test fails with the cause.
const SCOPE = {
  begin: ['BEGIN', 'SET LOCAL lock_timeout = 1500', 'SET LOCAL idle_in_transaction_session_timeout = 0'],
  commit: ['COMMIT'],
  rollback: ['ROLLBACK'],
};
// That limit is meant for one of the application's transactions, and a scope may last for a whole suite.
const SCOPE_SINCE_17 = { ...SCOPE, begin: [...SCOPE.begin, 'SET LOCAL transaction_timeout = 0'] };

export const postgresScopes: ScopeDialect = {
  failureAborts: true,
  batches: true,
  replacesSavepoints: false,
  beginCommits: false,
  savepointBegins: false,
  streams: true,
  scope: ({ version = '' }) => (Number.parseInt(version) >= 17 ? SCOPE_SINCE_17 : SCOPE),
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
  poolsOf: postgresPools,
  storedCode: postgresStoredCode,
  settings: postgresSettings,
  // A transaction or savepoint takes a lock on an id of its own when it first writes.
  async countWrites(runner) {
    const sql = "SELECT count(*)::text AS n FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'transactionid'";
    return Number(((await runner.query(sql)) as { n: string }[])[0]!.n);
  },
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
    check: (runner, requested) => runner.query(checkDeferred(requested)) as Promise<void>,
  },
  repeat: repeatReturning,
  cancelStatement,
  killStatement,
};

function postgresCommand(piece: Piece): Command {
  // These are SET TRANSACTION in other words. Once the real transaction is read-only, it stays so for everyone.
  if (
    /^SET\s+(SESSION\s+TRANSACTION|((LOCAL|SESSION)\s+)?transaction_(read_only|isolation))\b(?!\.)/i.test(piece.code)
  ) {
    const readOnly = /transaction_read_only\s*(?:=|TO)\s*'?(on|t|y|1)?/i.exec(piece.sql);
    const mode = readOnly ? `READ ${readOnly[1] ? 'ONLY' : 'WRITE'}` : piece.sql;
    return commandOf({ sql: piece.sql, code: `SET TRANSACTION ${mode}` });
  }
  // It cannot run in a transaction. Poolers send it for the settings that it resets.
  if (/^DISCARD\s+ALL$/i.test(piece.code)) return { kind: 'run', sql: 'RESET ROLE; RESET ALL', effect: 'read' };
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
