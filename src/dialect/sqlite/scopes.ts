import { QueryFailedError, type QueryRunner } from 'typeorm';
import { commandOf, insertedTable } from '../statements/command';
import type { ScopeDialect } from '../contracts/scope-dialect';
import type { Outcome } from '../contracts/session';
import { splitSql } from '../statements/split-sql';

const TOKENS = /;|--[^\n]*|\/\*[^]*?\*\/|"[^"]*"|`[^`]*`|\[[^\]]*\]|'[^']*'/g;
const DEFERRING_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE '%INITIALLY%DEFERRED%'";

export const sqliteScopes: ScopeDialect = {
  failureAborts: false,
  batches: false,
  replacesSavepoints: false,
  beginCommits: false,
  savepointBegins: true,
  streams: false,
  scope: () => ({ begin: ['BEGIN'], commit: ['COMMIT'], rollback: ['ROLLBACK'] }),
  // A savepoint is a transaction where none is open, and joins the application's where one is.
  transaction: {
    begin: ['SAVEPOINT fixture_graph'],
    commit: ['RELEASE fixture_graph'],
    rollback: ['ROLLBACK TO fixture_graph', 'RELEASE fixture_graph'],
  },
  // The application may share the one connection, so nothing here may refuse or undo its writes.
  snapshot: { begin: ['SAVEPOINT fixture_graph_snapshot'], end: 'RELEASE SAVEPOINT fixture_graph_snapshot' },
  errors: {},
  // The drivers never run more than the first statement of a text.
  commands: (sql) =>
    splitSql(sql, TOKENS)
      .slice(0, 1)
      .map(({ code }) => commandOf({ sql, code })),
  poolsOf: () => [],
  async storedCode(_ask, runner) {
    const hasDeferred = (await runner.query(DEFERRING_TABLES, [], true)).records.length > 0;
    return { hasDeferred, callingViews: new Set(), routines: [] };
  },
  isInTransaction: ({ driver }) => (driver as { queryRunner?: QueryRunner }).queryRunner?.isTransactionActive ?? false,
  isLockFailure: (error) => /\bdatabase is locked\b/.test((error as Error).message),
  // BEGIN fails inside a transaction, and not every driver has another way to ask.
  survived: (runner) =>
    runner.query('BEGIN').then(
      () => false,
      () => true,
    ),
  deferred: {
    request: /\bPRAGMA\s+defer_foreign_keys\s*[=(]/i,
    async check(runner, requested) {
      const tables = requested ? "SELECT name FROM sqlite_master WHERE type = 'table'" : DEFERRING_TABLES;
      const { records } = await runner.query(
        `SELECT 1 FROM pragma_foreign_keys AS setting, (${tables}) AS child, pragma_foreign_key_check(child.name)
         WHERE setting.foreign_keys LIMIT 1`,
        [],
        true,
      );
      if (requested) await runner.query('PRAGMA defer_foreign_keys = OFF');
      if (records.length === 0) return;
      const cause = Object.assign(new Error('FOREIGN KEY constraint failed'), { code: 'SQLITE_CONSTRAINT_FOREIGNKEY' });
      throw new QueryFailedError('COMMIT', [], cause);
    },
  },
  withKeys,
  async repeat(runner, write) {
    const first = write.outcome.insertId;
    if (first === undefined) return write.send();
    const outcome = await withKeys(runner, write.sql, await write.send());
    const shift = Number(first) - Number(outcome.insertId);
    if (!shift) return outcome;
    // In this order no row moves onto one that has yet to move.
    const ids = Array.from({ length: outcome.affected ?? 0 }, (_, index) => Number(outcome.insertId) - index);
    for (const id of shift > 0 ? ids : ids.reverse()) {
      await runner.query(`UPDATE ${insertedTable(write.sql)} SET rowid = ${id + shift} WHERE rowid = ${id}`);
    }
    return outcome;
  },
};

async function withKeys(runner: QueryRunner, sql: string, outcome: Outcome): Promise<Outcome> {
  // An upsert that updates leaves the last rowid of some earlier insert.
  if (!insertedTable(sql) || /\bDO\s+UPDATE\b/i.test(sql)) return outcome;
  const [last] = (await runner.query('SELECT last_insert_rowid() AS insertId, changes() AS affected')) as Outcome[];
  return { ...outcome, ...last };
}
