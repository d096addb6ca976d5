import { FixtureError, messageOf } from '../support/errors';

const USE_COMMITTED = 'Run this part of the test in fixtures.committed(), where commits are real.';

function excerpt(sql: string): string {
  // Strings are left out, because a statement such as CREATE USER holds a password.
  const line = sql
    .slice(0, 2000)
    .replace(/'(?:[^'\\]|\\.)*'?/g, "'…'")
    .replace(/\s+/g, ' ')
    .trim();
  return line.length > 120 ? `${line.slice(0, 120)}…` : line;
}

export function refusedStatement(sql: string, reason: string): FixtureError {
  return new FixtureError('REFUSED_IN_SCOPE', `This statement cannot run inside a scope: ${excerpt(sql)}`, {
    hints: [reason, USE_COMMITTED],
  });
}

export function scopeEnded(sql?: string): FixtureError {
  const what = sql ? `This statement was not run: ${excerpt(sql)}` : undefined;
  return new FixtureError('SCOPE_ENDED', 'A test that has ended left database work running.', {
    hints: [what, 'Await the work before the test ends, and make a query runner in the test or hook that uses it.'],
  });
}

export function scopeLost(cause: unknown): FixtureError {
  return new FixtureError('SCOPE_LOST', `The test's transaction is gone: ${messageOf(cause)}`, {
    cause,
    hints: ['Nothing of it was committed. Queries fail until rollback(), and the next test gets a new transaction.'],
  });
}

export function scopeEscaped(sql: string): FixtureError {
  return new FixtureError('SCOPE_ESCAPED', `This statement committed the test's transaction: ${excerpt(sql)}`, {
    hints: ['The rows written so far stay in the database. Remove them with fixtures.clear().', USE_COMMITTED],
  });
}

export function changesKept(): FixtureError {
  return new FixtureError('SCOPE_ESCAPED', 'The database could not roll back every change of the test.', {
    hints: ['A table that the test wrote has an engine without transactions, such as MyISAM. Make it InnoDB.'],
  });
}

export function olderTransaction(): FixtureError {
  return new FixtureError('SCOPE_ESCAPED', 'A transaction that began before the scope is still open.', {
    hints: ['The scope cannot undo what it writes. Commit it or roll it back before the test begins.'],
  });
}

export function otherDataSource(sql: string): FixtureError {
  return new FixtureError(
    'SCOPE_ESCAPED',
    `Another DataSource on this database wrote during a test, and that commits: ${excerpt(sql)}`,
    {
      hints: ['To roll its writes back too, pass joinDataSources: true to createFixtures.'],
    },
  );
}

export function otherAccount(login: string, own: string | undefined): FixtureError {
  return new FixtureError(
    'REFUSED_IN_SCOPE',
    `A DataSource that logs in as "${login}" cannot share the transaction of "${own}" and keep its own rights.`,
    {
      hints: [
        `On PostgreSQL, run GRANT "${login}" TO "${own}". Otherwise let both log in as one account, or use fixtures.committed().`,
      ],
    },
  );
}

export function writeLost(sql: string, cause: unknown): FixtureError {
  return new FixtureError('WRITE_LOST', `A rollback took a write of another transaction with it: ${excerpt(sql)}`, {
    cause,
    hints: [
      `Inside a scope both share one connection, and the write could not be made again: ${messageOf(cause)}`,
      USE_COMMITTED,
    ],
  });
}

export function forgottenTransaction(sql: string): FixtureError {
  return new FixtureError('OPEN_TRANSACTION', 'A transaction was still open when its test ended, and was undone.', {
    hints: [`It began with: ${excerpt(sql)}`, 'Commit it or roll it back, and await that.'],
  });
}

export function lockFailure(cause: unknown): FixtureError {
  return new FixtureError('LOCKED', `Another connection holds a lock that this test needs: ${messageOf(cause)}`, {
    cause,
    hints: [
      'Parallel workers on one database wait for each other, because a fixture has the same key in each.',
      'Pass databasePerWorker: true to createFixtures, or run the tests one at a time.',
    ],
  });
}

export function insideHook(what: string): FixtureError {
  return new FixtureError('REFUSED_IN_SCOPE', `${what} cannot begin inside a listener or subscriber of this load.`, {
    hints: ['Begin it in the test, before the load.'],
  });
}

export function cannotCommit(sql: string, why: string): FixtureError {
  return new FixtureError('REFUSED_IN_SCOPE', `committed() cannot follow this statement in a scope: ${excerpt(sql)}`, {
    hints: [
      why,
      'Call committed() first and make the change inside it, or move the test out of the scope.',
      'With { restore: true }, a scope may have updated and deleted rows.',
    ],
  });
}

export function concurrentTests(): FixtureError {
  return new FixtureError('CONCURRENT_TESTS', 'Two tests ran at the same time on one set of fixtures.', {
    hints: [
      "They would share one transaction, and see and undo each other's rows.",
      'Run the tests of a file one after another. To run files in parallel, pass databasePerWorker: true.',
    ],
  });
}

export function noScope(): FixtureError {
  return new FixtureError('NO_SCOPE', 'rollback() found no open scope.', {
    hints: ['Await begin() first, and call rollback() once for each begin().'],
  });
}
