import type { Catalog } from '../catalog/catalog';
import { select } from '../catalog/select';
import { type Internals, internalsOf } from '../api/internals';
import type { Entered } from '../isolation/isolation';
import { concurrentTests } from '../isolation/scope-errors';
import type { Fixed } from '../api/types/names';
import { enterCommits } from '../api/methods/committing';
import type { Scopes } from '../api/methods/scopes';
import type { Fixtures, Selector } from '../api/types/fixtures';

/** A first hook may start a database and build its schema, which takes longer than runners allow by default. */
export const HOOK_TIMEOUT = 60_000;

/** Whatever the runner knows a test by. */
type Test = unknown;

/** `useFixtures` rolls back, and `useCommits` commits and restores. */
export type SuiteKind = 'useFixtures' | 'useCommits';

/** What is under way on one set of fixtures. */
interface Activity {
  /** The tests that have a scope open. */
  readonly tests: Test[];
  /** The suites that have begun, outermost first. */
  readonly suites: { readonly kind: SuiteKind }[];
}

const activities = new WeakMap<Scopes, Activity>();

function activityOf(scopes: Scopes): Activity {
  if (!activities.has(scopes)) activities.set(scopes, { tests: [], suites: [] });
  return activities.get(scopes)!;
}

/** Stands for a scope that a test does not get. */
const NO_SCOPE: Entered = {
  leave: () => Promise.resolve(),
  run: (test) => test(),
  joinContext: () => undefined,
  setRunning: () => undefined,
  hasEnded: true,
  isCaller: false,
};

/**
 * Enters a test's scope for the root hooks, or for `suite`. A `useCommits` further in overrides that: between the two
 * hooks, the scope would swallow what a worker in this process commits.
 */
export function enterUnlessOverridden(scopes: Scopes, enter: () => Promise<Entered>, suite?: object): Promise<Entered> {
  const { suites } = activityOf(scopes);
  const inner = suites.slice(suites.findIndex((each) => each === suite) + 1);
  return inner.some(({ kind }) => kind === 'useCommits') ? Promise.resolve(NO_SCOPE) : enter();
}

/** The scopes of one `useFixtures` or `useCommits` call: one for the suite, and one inside it for each test. */
export class SuiteScopes<Names> {
  private readonly internals: Internals;
  private readonly activity: Activity;
  private suite: Promise<Entered> | undefined;
  private readonly tests = new Map<Test, Promise<Entered>>();

  constructor(
    readonly kind: SuiteKind,
    private readonly fixtures: Fixtures<Names>,
    private readonly selectors: Selector<Fixed<Names>>[],
  ) {
    this.internals = internalsOf(fixtures, `${kind}()`);
    this.activity = activityOf(this.internals.scopes);
  }

  /** `isInside` tells a test that this suite or test is a part of from one that runs beside it. */
  async beginSuite(isInside: (other: Test) => boolean = () => false): Promise<void> {
    const { tests, suites } = this.activity;
    if (!tests.every(isInside)) throw concurrentTests();
    if (!suites.includes(this)) suites.push(this);
    const check = this.selectors.length > 0 ? (catalog: Catalog) => select(catalog, this.selectors) : undefined;
    await (this.suite = this.enter(check));
    if (this.selectors.length > 0) await this.fixtures.load(...(this.selectors as Selector<Names>[]));
  }

  async beginTest(test: Test, isInside: (other: Test) => boolean = () => false): Promise<Entered> {
    if (!this.activity.tests.every((other) => other === test || isInside(other))) throw concurrentTests();
    this.activity.tests.push(test);
    const entering = enterUnlessOverridden(this.internals.scopes, () => this.enterTest(), this);
    this.tests.set(test, entering);
    return entering;
  }

  async endTest(test: Test): Promise<void> {
    const entering = this.tests.get(test);
    if (!this.tests.delete(test)) return;
    try {
      await leave(entering);
    } finally {
      this.activity.tests.splice(this.activity.tests.lastIndexOf(test), 1);
    }
  }

  async endSuite(): Promise<void> {
    const { suites } = this.activity;
    if (suites.includes(this)) suites.splice(suites.indexOf(this), 1);
    for (const test of [...this.tests.keys()]) await this.endTest(test);
    await leave(this.suite);
  }

  endAndRelease(): Promise<void> {
    return this.endSuite().finally(() => this.release());
  }

  /** A `useCommits` further out has no scope open to show that it still needs the DataSource. */
  async release(): Promise<void> {
    if (!this.activity.suites.some(({ kind }) => kind === 'useCommits')) await this.internals.scopes.release();
  }

  /** An earlier test may have ended the suite's scope, by destroying the DataSource. */
  private async enterTest(): Promise<Entered> {
    if ((await this.suite)?.hasEnded) await leave(this.suite).then(() => this.beginSuite(() => true));
    return this.enter();
  }

  private async enter(check?: (catalog: Catalog) => unknown): Promise<Entered> {
    const { scopes, connector } = this.internals;
    if (this.kind === 'useFixtures') return scopes.enter(check);
    const commits = await enterCommits(connector, 'useCommits()', check);
    return {
      ...NO_SCOPE,
      leave: () => commits.leave(),
      get hasEnded() {
        return commits.hasEnded;
      },
    };
  }
}

/** A scope that failed to open has reported that already. */
async function leave(entering: Promise<Entered> | undefined): Promise<void> {
  await (await entering?.catch(() => undefined))?.leave();
}
