import { FixtureError } from './errors';
import type { Entered } from './isolation/isolation';

/** What the test runners need of a `createFixtures`, beyond its public methods. */
export interface ScopeControl {
  enter(): Promise<Entered>;
  /** Destroys the DataSource if we initialised it and no scope is open, so that the process can exit. */
  release(): Promise<void>;
}

// Found by a method rather than the object, which users may spread into one of their own.
const controls = new WeakMap<object, ScopeControl>();

export function registerControl(begin: () => Promise<void>, control: ScopeControl): void {
  controls.set(begin, control);
}

export function controlOf(fixtures: unknown, caller: string): ScopeControl {
  const { begin, rollback, close } = Object(fixtures) as Record<string, (() => Promise<void>) | undefined>;
  if (!begin || !rollback || !close) {
    throw new FixtureError('INVALID_ARGUMENT', `${caller} takes what createFixtures() returns.`);
  }
  const enter = async (): Promise<Entered> => {
    await begin();
    return { leave: rollback, run: (test) => test(), abandon: () => undefined, hasEnded: false, isCaller: false };
  };
  if (!controls.has(begin)) registerControl(begin, { enter, release: () => Promise.resolve() });
  return controls.get(begin)!;
}
