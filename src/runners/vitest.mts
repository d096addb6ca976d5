import * as vitest from 'vitest';
import type { Entered } from '../isolation/isolation.js';
import { inOwnContext } from '../isolation/test-context.js';
import type { Fixed, FixtureNames } from '../api/types/names.js';
import type { Fixtures, Selector } from '../api/types/fixtures.js';
import { HOOK_TIMEOUT, SuiteScopes } from './suite-scopes.js';

/**
 * Loads the selectors once for the enclosing suite, and rolls back each of its tests, and then the suite. In a file
 * of `setupFiles`, the suite is each test file.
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
  const entered = new WeakMap<object, Entered>();
  // Older versions have no hook whose context reaches the test.
  if ('aroundEach' in vitest) vitest.aroundEach((runTest) => inOwnContext(runTest));
  vitest.beforeAll(() => scopes.beginSuite(), HOOK_TIMEOUT);
  vitest.beforeEach(async ({ task }) => {
    const scope = await scopes.beginTest(task);
    entered.set(task, scope);
    scope.joinContext();
  }, HOOK_TIMEOUT);
  vitest.afterEach(({ task, signal }) => {
    // The signal stays aborted when the test is tried again.
    if (signal?.aborted && task.result?.state === 'fail') entered.get(task)?.setRunning(true);
    return scopes.endTest(task);
  }, HOOK_TIMEOUT);
  vitest.afterAll(() => scopes.endAndRelease(), HOOK_TIMEOUT);
}
