import { afterAll, afterEach, beforeAll, beforeEach } from 'vitest';
import type { Fixtures, Selector } from '../types.js';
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
export function useFixtures(fixtures: Fixtures, ...selectors: Selector[]): void {
  const scopes = new SuiteScopes(fixtures, selectors);
  beforeAll(() => scopes.beginSuite(), HOOK_TIMEOUT);
  beforeEach(async ({ task }) => {
    await scopes.beginTest(task);
  }, HOOK_TIMEOUT);
  afterEach(({ task }) => scopes.endTest(task), HOOK_TIMEOUT);
  afterAll(() => scopes.endSuite().finally(() => scopes.release()), HOOK_TIMEOUT);
}
