import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import type { Fixed, FixtureNames } from '../api/types/names';
import type { AnyFixtures, Fixtures, Selector } from '../api/types/fixtures';
import { MochaTest, allowTime, type MochaContext } from './mocha-test';
import { enterUnlessOverridden, SuiteScopes } from './suite-scopes';

type Hook = (title: string, hook: (this: MochaContext) => Promise<void>) => void;

/** What Mocha expects of an export named `mochaHooks`. */
export interface RootHooks {
  beforeEach(this: void): Promise<void>;
  afterEach(this: void): Promise<void>;
  afterAll(this: void): void;
}

/**
 * Root hooks that roll back every test, on the DataSource of each set of fixtures given.
 *
 * @example
 * // test/fixtures.ts, loaded with `mocha --require test/fixtures.ts`
 * export const mochaHooks = rootHooks(fixtures);
 */
export function rootHooks(...fixtures: AnyFixtures[]): RootHooks {
  const controls = (fixtures.length > 0 ? fixtures : [undefined]).map(
    (each) => internalsOf(each, 'rootHooks()').scopes,
  );
  const enters = controls.map((control) => () => enterUnlessOverridden(control, () => control.enter()));
  const test = new MochaTest();
  return {
    beforeEach(this: unknown) {
      return test.begin(this as MochaContext, enters);
    },
    afterEach(this: unknown) {
      return test.end(this as MochaContext);
    },
    afterAll(this: unknown) {
      releaseLast(this as MochaContext, async () => {
        for (const control of controls.toReversed()) await control.release();
      });
    },
  };
}

/**
 * Loads the selectors once for the enclosing suite, and rolls back each of its tests, and then the suite.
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
 * loaded once for the suite. It overrides `rootHooks` and an outer `useFixtures`.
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
  const test = new MochaTest();
  const { kind } = scopes;
  function endTest(this: MochaContext): Promise<void> {
    const { currentTest } = this;
    return test.end(this, () => scopes.endTest(currentTest));
  }
  function endSuite(this: MochaContext): Promise<void> {
    allowTime(this);
    return scopes.endSuite();
  }
  hookOf(
    kind,
    'before',
    'suiteSetup',
  )(kind, function () {
    allowTime(this);
    releaseLast(this, () => scopes.release());
    if (kind === 'useCommits') {
      // The suite's own hooks come first, since they may stop a worker that is still writing.
      this.test.parent.afterEach(kind, endTest);
      this.test.parent.afterAll(kind, endSuite);
    }
    return scopes.beginSuite();
  });
  hookOf(
    kind,
    'beforeEach',
    'setup',
  )(kind, function () {
    return test.begin(this, [() => scopes.beginTest(this.currentTest)]);
  });
  if (kind === 'useCommits') return;
  hookOf(kind, 'afterEach', 'teardown')(kind, endTest);
  hookOf(kind, 'after', 'suiteTeardown')(kind, endSuite);
}

/** Adds a hook after the user's own root hooks, which may still need the DataSource. */
function releaseLast({ test: hook }: MochaContext, release: () => Promise<void>): void {
  let root = hook.parent;
  while (root.parent) root = root.parent;
  root.afterAll('release fixtures', release);
}

function hookOf(caller: string, bddName: string, tddName: string): Hook {
  const globals = globalThis as unknown as Record<string, Hook | undefined>;
  const hook = globals[bddName] ?? globals[tddName];
  if (hook) return hook;
  throw new FixtureError('INVALID_ARGUMENT', `${caller}() cannot find Mocha's hooks.`, {
    hints: [
      'Call it in a test file. In a file that is loaded with --require, export mochaHooks = rootHooks(fixtures).',
    ],
  });
}
