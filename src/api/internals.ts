import type { Library } from '../catalog/library';
import type { Connector } from './connection/connector';
import { FixtureError } from '../support/errors';
import type { FixturesOptions } from './options';
import type { Scopes } from './methods/scopes';
import type { Trace } from '../support/trace';

/** What the outer layers may use of a `createFixtures`. It is not public. */
export interface Internals {
  readonly options: FixturesOptions;
  readonly library: Library;
  readonly connector: Connector;
  readonly scopes: Scopes;
  /** `clear()`, for entities of any type. */
  readonly clear: (entities: readonly unknown[]) => Promise<void>;
  readonly trace: Trace;
}

// A registered symbol, because the command may load another copy of this package than the user's module does.
export const INTERNALS = Symbol.for('typeorm-fixture-graph.internals');

export function internalsOf(fixtures: unknown, caller: string): Internals {
  const internals = (Object(fixtures) as { [INTERNALS]?: Internals })[INTERNALS];
  if (internals) return internals;
  throw new FixtureError('INVALID_ARGUMENT', `${caller} takes what createFixtures() returns.`);
}
