import { concurrentTests } from '../isolation/scope-errors';
import type { Fixed, FixtureNames } from '../api/types/names';
import type { Fixtures, Selector } from '../api/types/fixtures';
import { type Body, runningIn } from './running-in';
import { HOOK_TIMEOUT, SuiteScopes } from './suite-scopes';

type Hooks = Record<
  'beforeAll' | 'beforeEach' | 'afterEach' | 'afterAll',
  (hook: () => Promise<unknown>, timeout: number) => void
>;

/** A describe block or a test, as jest-circus keeps them. */
interface Block {
  readonly children?: Block[];
  readonly concurrent?: boolean;
  fn?: Body;
}

interface State {
  readonly currentDescribeBlock?: Block;
  readonly currentlyRunningTest?: Block | null;
}

/**
 * Loads the selectors once for the enclosing suite, and rolls back each of its tests, and then the suite. In a file
 * of `setupFilesAfterEnv`, the suite is each test file.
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
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest itself answers for this module.
  const hooks = ('beforeAll' in globalThis ? globalThis : require('@jest/globals')) as Hooks;
  const block = stateOfJest()?.currentDescribeBlock;
  hooks.beforeAll(() => {
    if (block) refuseConcurrent(block);
    return scopes.beginSuite();
  }, HOOK_TIMEOUT);
  hooks.beforeEach(async () => {
    const scope = await scopes.beginTest('test');
    const test = stateOfJest()?.currentlyRunningTest;
    if (test?.fn) test.fn = runningIn([scope], test.fn);
  }, HOOK_TIMEOUT);
  hooks.afterEach(() => scopes.endTest('test'), HOOK_TIMEOUT);
  hooks.afterAll(() => scopes.endAndRelease(), HOOK_TIMEOUT);
}

/** It is not public, so tests are rolled back without it too. */
function stateOfJest(): State | undefined {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  return key && (Reflect.get(globalThis, key) as State);
}

/** Jest runs no beforeEach for a concurrent test, so it would silently get no scope of its own. */
function refuseConcurrent(block: Block): void {
  if (block.concurrent) block.fn = () => Promise.reject(concurrentTests());
  block.children?.forEach(refuseConcurrent);
}
