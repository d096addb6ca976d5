import { after, before, beforeEach, type TestContext } from 'node:test';
import type { Fixed, FixtureNames } from '../api/types/names';
import type { Fixtures, Selector } from '../api/types/fixtures';
import { SuiteScopes } from './suite-scopes';

/**
 * Loads the selectors once for the enclosing suite, and rolls back each of its tests, and then the suite. A subtest
 * gets a scope inside its parent's.
 *
 * @example
 * describe('payroll', () => {
 *   useFixtures(fixtures, 'employees');
 * });
 */
export function useFixtures<Names = FixtureNames>(
  fixtures: Fixtures<Names>,
  ...selectors: Selector<Fixed<Names>>[]
): void {
  addHooks(new SuiteScopes<Names>('useFixtures', fixtures, selectors));
}

/**
 * Runs each test of the enclosing suite with real commits, and puts every table back after it. The selectors are
 * loaded once for the suite. It overrides an outer `useFixtures`.
 *
 * @example
 * describe('the job queue', () => {
 *   useCommits(fixtures, 'employees');
 * });
 */
export function useCommits<Names = FixtureNames>(
  fixtures: Fixtures<Names>,
  ...selectors: Selector<Fixed<Names>>[]
): void {
  addHooks(new SuiteScopes<Names>('useCommits', fixtures, selectors));
}

function addHooks<Names>(scopes: SuiteScopes<Names>): void {
  before(() => scopes.beginSuite());
  beforeEach(async (context) => {
    const test = context as TestContext;
    // afterEach does not run for a test that skips itself.
    test.after(() => scopes.endTest(test));
    await scopes.beginTest(test, (other) => test.fullName.startsWith(`${(other as TestContext).fullName} > `));
  });
  after(() => scopes.endAndRelease());
}
