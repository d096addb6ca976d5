import { FixtureError } from '../support/errors';
import type { Entered } from '../isolation/isolation';
import { forgetTests } from '../isolation/test-context';
import { type Body, runningIn } from './running-in';
import { HOOK_TIMEOUT } from './suite-scopes';

interface MochaSuite {
  readonly parent?: MochaSuite;
  afterEach(title: string, hook: (this: MochaContext) => Promise<void>): unknown;
  afterAll(title: string, hook: (this: MochaContext) => Promise<void>): unknown;
}

/** The parts of a hook's `this` that we use. Mocha's own types are not a dependency. */
export interface MochaContext {
  /** The hook itself. */
  readonly test: { readonly parent: MochaSuite; error(error: unknown): void };
  readonly currentTest: { fn?: Body; readonly timedOut?: boolean };
  timeout(milliseconds?: number): number;
  skip(): never;
}

export function allowTime(context: MochaContext): void {
  const timeout = context.timeout();
  if (timeout > 0 && timeout < HOOK_TIMEOUT) context.timeout(HOOK_TIMEOUT);
}

/** The scopes of the test that is running. A hook that throws would stop the whole run, so these fail the test. */
export class MochaTest {
  private entered: Entered[] = [];

  async begin(context: MochaContext, enters: (() => Promise<Entered>)[]): Promise<void> {
    forgetTests();
    allowTime(context);
    const test = context.currentTest;
    try {
      for (const enter of enters) this.entered.push(await enter());
    } catch (error) {
      // Every later test would fail for the same reason.
      if (error instanceof FixtureError && error.code !== 'CONNECTION_FAILED' && error.code !== 'SCOPE_LOST')
        throw error;
      context.test.error(error);
      // Neither the test nor its other hooks may run, since what they wrote would commit.
      context.skip();
    }
    if (test.fn) test.fn = runningIn(this.entered, test.fn);
  }

  async end(context: MochaContext, finish?: () => Promise<void>): Promise<void> {
    forgetTests();
    allowTime(context);
    const { currentTest: test, test: hook } = context;
    const errors: unknown[] = [];
    for (const scope of this.entered.splice(0).reverse()) {
      if (test.timedOut) scope.setRunning(true);
      await scope.leave().catch((error) => errors.push(error));
    }
    await finish?.();
    if (errors.length > 0) hook.error(errors[0]);
  }
}
