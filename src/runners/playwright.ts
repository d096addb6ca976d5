import type { TestType } from '@playwright/test';
import { internalsOf } from '../api/internals';
import { enterCommits } from '../api/methods/committing';
import type { Fixtures } from '../api/types/fixtures';
import type { FixtureNames } from '../api/types/names';
import { FixtureError } from '../support/errors';
import { HOOK_TIMEOUT } from './suite-scopes';

type Use<T> = (value: T) => Promise<void>;

/**
 * Playwright's `test`, with an automatic fixture named `fixtures`. Each test runs with real commits, and every table
 * is put back afterwards.
 *
 * @example
 * export const test = withFixtures(base, fixtures);
 * test('lists the staff', async ({ page, fixtures }) => {
 *   await fixtures.load('employee__jeremy');
 * });
 */
export function withFixtures<TestArgs extends object, WorkerArgs extends object, Names = FixtureNames>(
  test: TestType<TestArgs, WorkerArgs>,
  fixtures: Fixtures<Names>,
): TestType<TestArgs & { fixtures: Fixtures<Names> }, WorkerArgs> {
  if (typeof (test as Partial<typeof test> | undefined)?.extend !== 'function') {
    throw new FixtureError('INVALID_ARGUMENT', "withFixtures() takes Playwright's test first.", {
      hints: ["Write import { test as base } from '@playwright/test', and then withFixtures(base, fixtures)."],
    });
  }
  const { connector, scopes } = internalsOf(fixtures, 'withFixtures()');
  const action = 'withFixtures()';

  // Playwright reads a fixture's needs from the pattern of its first parameter, so each must have one.
  /* eslint-disable no-empty-pattern */
  /** The worker's database exists, and is repaired, before a worker's server starts on it. */
  async function forWorker({}, use: Use<void>): Promise<void> {
    await connector.open({ access: 'drop', action });
    await use();
    await scopes.release();
  }

  async function forTest({}, use: Use<Fixtures<Names>>): Promise<void> {
    const commits = await enterCommits(connector, action);
    await use(fixtures).finally(() => commits.leave());
  }
  /* eslint-enable no-empty-pattern */

  const extend = test.extend.bind(test) as (
    more: object,
  ) => ReturnType<typeof withFixtures<TestArgs, WorkerArgs, Names>>;
  return extend({
    fixtureGraphDatabase: [forWorker, { scope: 'worker', auto: true, box: true, timeout: HOOK_TIMEOUT }],
    fixtures: [forTest, { auto: true, timeout: HOOK_TIMEOUT }],
  });
}
