import type { Catalog } from '../catalog/catalog';
import { select } from '../catalog/select';
import { internalsOf } from '../api/internals';
import type { Entered } from '../isolation/isolation';
import { concurrentTests } from '../isolation/scope-errors';
import type { Fixed } from '../api/types/names';
import type { Scopes } from '../api/methods/scopes';
import type { Fixtures, Selector } from '../api/types/fixtures';

/** A first hook may start a database and build its schema, which takes longer than runners allow by default. */
export const HOOK_TIMEOUT = 60_000;

/** Whatever the runner knows a test by. */
type Test = unknown;

/** The tests that have a scope open, for each set of fixtures. */
const running = new WeakMap<Scopes, Test[]>();

/** The scopes of one `useFixtures` call: one for the suite, and one inside it for each test. */
export class SuiteScopes<Names> {
  private readonly control: Scopes;
  private readonly running: Test[];
  private suite: Promise<Entered> | undefined;
  private readonly tests = new Map<Test, Promise<Entered>>();

  constructor(
    private readonly fixtures: Fixtures<Names>,
    private readonly selectors: Selector<Fixed<Names>>[],
  ) {
    this.control = internalsOf(fixtures, 'useFixtures()').scopes;
    this.running = running.get(this.control) ?? [];
    running.set(this.control, this.running);
  }

  /** `isInside` tells a test that this suite or test is a part of from one that runs beside it. */
  async beginSuite(isInside: (other: Test) => boolean = () => false): Promise<void> {
    if (!this.running.every(isInside)) throw concurrentTests();
    const check = this.selectors.length > 0 ? (catalog: Catalog) => select(catalog, this.selectors) : undefined;
    await (this.suite = this.control.enter(check));
    if (this.selectors.length > 0) await this.fixtures.load(...(this.selectors as Selector<Names>[]));
  }

  async beginTest(test: Test, isInside: (other: Test) => boolean = () => false): Promise<Entered> {
    if (!this.running.every((other) => other === test || isInside(other))) throw concurrentTests();
    this.running.push(test);
    const entering = this.enterTest();
    this.tests.set(test, entering);
    return entering;
  }

  async endTest(test: Test): Promise<void> {
    const entering = this.tests.get(test);
    if (!this.tests.delete(test)) return;
    try {
      await leave(entering);
    } finally {
      this.running.splice(this.running.lastIndexOf(test), 1);
    }
  }

  async endSuite(): Promise<void> {
    for (const test of [...this.tests.keys()]) await this.endTest(test);
    await leave(this.suite);
  }

  endAndRelease(): Promise<void> {
    return this.endSuite().finally(() => this.release());
  }

  release(): Promise<void> {
    return this.control.release();
  }

  /** An earlier test may have ended the suite's scope, by destroying the DataSource. */
  private async enterTest(): Promise<Entered> {
    if ((await this.suite)?.hasEnded) await this.beginSuite(() => true);
    return this.control.enter();
  }
}

/** A scope that failed to open has reported that already. */
async function leave(entering: Promise<Entered> | undefined): Promise<void> {
  await (await entering?.catch(() => undefined))?.leave();
}
