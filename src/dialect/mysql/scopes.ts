import { commandOf, insertedTable, type Command } from '../statements/command';
import { repeatReturning } from '../statements/repeat-returning';
import type { ScopeDialect } from '../contracts/scope-dialect';
import { splitSql, type Piece } from '../statements/split-sql';
import { warnsOfKeptRows } from './kept-changes';
import { mysqlPools } from './pool';
import { mysqlStoredCode } from './stored-code';
import { TOKENS } from './tokens';
import { mysqlVariables } from './variables';

const COMMITS =
  /^(ALTER|CREATE|DROP|RENAME|GRANT|REVOKE|LOCK|ANALYZE(?!\s+(SELECT|FORMAT))|CHECK|OPTIMIZE|REPAIR|FLUSH|RESET|CACHE|INSTALL|UNINSTALL|XA|LOAD\s+INDEX|SET\s+PASSWORD)\b/i;
const KEEPS_TRANSACTION = /^((CREATE|DROP)\s+(OR\s+REPLACE\s+)?TEMPORARY\s+TABLE|DROP\s+PREPARE)\b/i;
const IN_TRANSACTION = 1;
const TRANSACTION = { begin: ['START TRANSACTION'], commit: ['COMMIT'], rollback: ['ROLLBACK'] };

/** MariaDB's limits on an idle transaction, which a suite's scope is between its tests. */
const IDLE_LIMITS = ['idle_transaction_timeout', 'idle_readonly_transaction_timeout', 'idle_write_transaction_timeout'];

/** One SET for each timeout that a scope changes. Only MariaDB reads a comment that starts with M!. */
function setTimeouts(assign: (name: string, value: number) => string): string {
  // The wait for a lock is shorter than Mocha's default timeout, so that the test fails with the cause.
  const everywhere = [assign('innodb_lock_wait_timeout', 1), assign('wait_timeout', 86_400)];
  return `SET ${everywhere.join(', ')} /*M!100300 , ${IDLE_LIMITS.map((name) => assign(name, 0)).join(', ')} */`;
}

/** The server's answer to a statement that returns no rows. A procedure sends it after its rows. */
function statusOf(raw: unknown): { serverStatus?: number; warningStatus?: number; warningCount?: number } {
  const last: unknown = Array.isArray(raw) ? raw.at(-1) : raw;
  return last && typeof last === 'object' && 'fieldCount' in last ? (last as object) : {};
}

function committed(raw: unknown): boolean {
  const { serverStatus } = statusOf(raw);
  return serverStatus !== undefined && (serverStatus & IN_TRANSACTION) === 0;
}

export const mysqlScopes: ScopeDialect = {
  failureAborts: false,
  batches: false,
  replacesSavepoints: true,
  beginCommits: true,
  savepointBegins: false,
  streams: true,
  scope: () => TRANSACTION,
  transaction: TRANSACTION,
  snapshot: {
    begin: ['SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY'],
    end: 'ROLLBACK',
  },
  lockWait: {
    shorten: setTimeouts((name, value) => `@fixture_graph_usual_${name} = @@${name}, SESSION ${name} = ${value}`),
    restore(connection) {
      const pooled = connection as { query(sql: string, done: () => void): unknown };
      pooled.query(
        setTimeouts((name) => `SESSION ${name} = @fixture_graph_usual_${name}`),
        () => undefined,
      );
    },
  },
  errors: {
    readOnly: {
      code: 'ER_CANT_EXECUTE_IN_READ_ONLY_TRANSACTION',
      message: 'Cannot execute statement in a READ ONLY transaction',
    },
  },
  commands(sql) {
    const pieces = splitSql(sql, TOKENS);
    const commands = pieces.map(mysqlCommand);
    if (!/^BEGIN\s+NOT\s+ATOMIC\b/i.test(pieces[0]?.code ?? '')) return commands;
    const first = { sql, code: pieces[0]!.code.replace(/^BEGIN\s+NOT\s+ATOMIC\s*/i, '') };
    const ends = [first, ...pieces.slice(1)].some(({ code }) => endsTransaction(code));
    return [ends ? refused(sql) : { kind: 'run', sql, effect: 'call' }];
  },
  sendDirectly: (connection, sql) =>
    new Promise((resolve, reject) => {
      const pooled = connection as { query(sql: string, done: (error: Error | null, result: unknown) => void): void };
      pooled.query(sql, (error, result) => (error ? reject(error) : resolve(result)));
    }),
  poolsOf: mysqlPools,
  storedCode: mysqlStoredCode,
  settings: mysqlVariables,
  async countWrites(runner) {
    const sql = "SHOW SESSION STATUS WHERE Variable_name RLIKE '^Com_(insert|update|delete|replace)'";
    return ((await runner.query(sql)) as { Value: string }[]).reduce((sum, { Value }) => sum + Number(Value), 0);
  },
  isInTransaction: () => false,
  isLockFailure: (error) => [1205, 1213].includes((error as { errno: number }).errno),
  survived: async (runner) => !committed(await runner.query('DO 0')),
  committed,
  keptChanges: async (raw, ask) =>
    Boolean(statusOf(raw).warningStatus ?? statusOf(raw).warningCount) && warnsOfKeptRows(ask),
  async repeat(runner, write) {
    const id = String(write.outcome.insertId ?? 0);
    if (!insertedTable(write.sql) || !/^[1-9]\d*$/.test(id)) return repeatReturning(runner, write);
    // The id holds until a row takes it, and MySQL has no way to withdraw it. So a trial shows whether a row will.
    await runner.query('SAVEPOINT fixture_graph_trial');
    const trial = await write.send();
    if (String(trial.insertId) === id) return trial;
    await runner.query('ROLLBACK TO SAVEPOINT fixture_graph_trial');
    await runner.query(`SET insert_id = ${id}`);
    return write.send();
  },
  killStatement: (connection) => `KILL ${(connection as { threadId: number }).threadId}`,
};

function mysqlCommand(piece: Piece): Command {
  const { sql } = piece;
  const code = piece.code.replace(/^SET\s+STATEMENT\b.*?\bFOR\s+/is, '');
  const truncated = /^TRUNCATE\b\s*(?:TABLE\b\s*)?(.+?)(?:\s+(?:NOWAIT|WAIT\s+\d+))?$/is.exec(code)?.[1];
  if (truncated) return { kind: 'run', sql: `DELETE FROM ${truncated}`, effect: 'write' };
  const temporary = /^CREATE\s+TEMPORARY\s+TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?((?:`[^`]+`|[\w$.])+)/i.exec(code)?.[1];
  if (temporary) return { kind: 'run', sql, effect: 'schema', cleanUp: `DROP TEMPORARY TABLE IF EXISTS ${temporary}` };
  if (COMMITS.test(code) && !KEEPS_TRANSACTION.test(code)) return refused(sql);
  const prepared = /^(EXECUTE\s+IMMEDIATE|PREPARE)\b/i.test(code) && /['"]\s*([^'"]*)/.exec(sql)?.[1];
  if (prepared && endsTransaction(prepared)) return refused(sql);
  if (/^SET\b.*\bautocommit\s*:?=(?!\s*(1|ON|TRUE)\b)/is.test(code)) {
    return { kind: 'refused', sql, reason: 'Turning autocommit off would outlast the test. Use START TRANSACTION.' };
  }
  return commandOf({ sql, code });
}

/** For a statement inside another, which we cannot answer or change. */
function endsTransaction(code: string): boolean {
  if (/\b(COMMIT|START\s+TRANSACTION)\b|^TRUNCATE\b/i.test(code)) return true;
  return COMMITS.test(code) && !KEEPS_TRANSACTION.test(code);
}

function refused(sql: string): Command {
  return { kind: 'refused', sql, reason: "MySQL would commit the test's transaction to run it." };
}
