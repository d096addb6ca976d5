import { AsyncLocalStorage } from 'node:async_hooks';
import { processWide } from '../support/process-wide';
import type { OpenScope } from './open-scope';

// One for all DataSources, since Node 20 pays on every promise for each context that is in use.
const context = processWide('test-context', () => new AsyncLocalStorage<OpenScope[]>());
const NONE: readonly OpenScope[] = [];

/** The scopes of the tests that the calling code was started by, outermost first. */
export function testScopes(): readonly OpenScope[] {
  return context.getStore() ?? NONE;
}

export function runInTest<T>(scope: OpenScope, test: () => T): T {
  return context.run([...testScopes(), scope], test);
}

/** For a runner that wraps a test before its scope is open. The scope then joins. */
export function inOwnContext<T>(test: () => T): T {
  return context.run([...testScopes()], test);
}

export function joinContext(scope: OpenScope): void {
  context.getStore()?.push(scope);
}

/** For a runner that goes on from a test's own callback or timer, and would pass for that test from then on. */
export function forgetTests(): void {
  if (testScopes().length > 0) context.enterWith([]);
}
