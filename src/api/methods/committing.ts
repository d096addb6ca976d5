import { isolateQueryCache } from '../../isolation/query-cache';
import { FixtureError } from '../../support/errors';
import { isPlainObject } from '../../support/plain-object';
import type { Catalog } from '../../catalog/catalog';
import type { Connector } from '../connection/connector';
import { UndoKeeper } from '../connection/undo-keeper';
import { assertFunction } from './scopes';

/** Real commits that a runner's hooks begin and end. */
export interface Commits {
  /** Puts every table back. */
  leave(): Promise<void>;
  /** It also ends with the scope around it, and with its DataSource. */
  readonly hasEnded: boolean;
}

/** Runs `work` with real commits. Afterwards it deletes the rows that were added, or restores every table. */
export async function committed<T>(connector: Connector, work: () => T | Promise<T>, options?: unknown): Promise<T> {
  assertFunction(work, 'committed');
  return runWithCommits(connector, work, { restores: asksToRestore(options), action: 'committed()' });
}

/** `committed(work, { restore: true })` in two halves. `check` sees the catalog before anything connects. */
export function enterCommits(connector: Connector, action: string, check?: Call['check']): Promise<Commits> {
  return new Promise((resolve, reject) => {
    let finish = (): void => undefined;
    const commits = { hasEnded: false, leave: () => Promise.resolve(finish()).then(() => running) };
    const work = (): Promise<void> => {
      resolve(commits);
      return new Promise((done) => (finish = done));
    };
    const running = runWithCommits(connector, work, {
      restores: true,
      action,
      check,
      onEnd: () => (commits.hasEnded = true),
    });
    running.catch(reject);
  });
}

interface Call {
  readonly restores: boolean;
  readonly action: string;
  readonly check?: ((catalog: Catalog) => unknown) | undefined;
  readonly onEnd?: () => void;
}

async function runWithCommits<T>(connector: Connector, work: () => T | Promise<T>, call: Call): Promise<T> {
  const [connection] = await connector.open({ access: 'drop', action: call.action }, call.check);
  const { dataSource, isolation, loader } = connection;
  const keeper = UndoKeeper.of(dataSource);
  const prepare = async (): Promise<() => Promise<void>> => {
    const undo = await keeper[call.restores ? 'watchAll' : 'watchAdded'](connection, connector.options);
    const rewindLedger = call.restores ? loader.ledger.checkpoint() : undefined;
    return () => {
      call.onEnd?.();
      rewindLedger?.();
      return undo();
    };
  };
  const withOwnCache = async (): Promise<T> => {
    const endCache = isolateQueryCache(dataSource, true);
    try {
      return await work();
    } finally {
      await endCache?.();
    }
  };
  return isolation.committed(prepare, withOwnCache, call.restores);
}

function asksToRestore(options: unknown = {}): boolean {
  const { restore = false, ...others } = (isPlainObject(options) ? options : { restore: null }) as {
    restore?: unknown;
  };
  const [unknown] = Object.keys(others);
  if (typeof restore === 'boolean' && unknown === undefined) return restore;
  const summary = unknown
    ? `committed() has no option "${unknown}".`
    : 'The option of committed() is restore: true or false.';
  throw new FixtureError('INVALID_ARGUMENT', summary, {
    hints: ['Write await fixtures.committed(async () => { … }, { restore: true }).'],
  });
}
