import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import type { Fixed, FixtureNames } from '../api/types/names';
import type { AnyFixtures, Fixtures, Selector } from '../api/types/fixtures';
import { MochaTest, allowTime, type MochaContext } from './mocha-test';
import { SuiteScopes } from './suite-scopes';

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
  const enters = controls.map((control) => () => control.enter());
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
  const scopes = new SuiteScopes<Names>(fixtures, selectors);
  const test = new MochaTest();
  hookOf('before', 'suiteSetup')('useFixtures', function () {
    allowTime(this);
    releaseLast(this, () => scopes.release());
    return scopes.beginSuite();
  });
  hookOf('beforeEach', 'setup')('useFixtures', function () {
    return test.begin(this, [() => scopes.beginTest(this.currentTest)]);
  });
  hookOf('afterEach', 'teardown')('useFixtures', function () {
    const { currentTest } = this;
    return test.end(this, () => scopes.endTest(currentTest));
  });
  hookOf('after', 'suiteTeardown')('useFixtures', function () {
    allowTime(this);
    return scopes.endSuite();
  });
}

/** Adds a hook after the user's own root hooks, which may still need the DataSource. */
function releaseLast({ test: hook }: MochaContext, release: () => Promise<void>): void {
  let root = hook.parent;
  while (root.parent) root = root.parent;
  root.afterAll('release fixtures', release);
}

function hookOf(bddName: string, tddName: string): Hook {
  const globals = globalThis as unknown as Record<string, Hook | undefined>;
  const hook = globals[bddName] ?? globals[tddName];
  if (hook) return hook;
  throw new FixtureError('INVALID_ARGUMENT', "useFixtures() cannot find Mocha's hooks.", {
    hints: [
      'Call it in a test file. In a file that is loaded with --require, export mochaHooks = rootHooks(fixtures).',
    ],
  });
}
