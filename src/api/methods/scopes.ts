import type { Catalog } from '../../catalog/catalog';
import type { Connection, Connector } from '../connection/connector';
import { UndoKeeper } from '../connection/undo-keeper';
import { FixtureError } from '../../support/errors';
import type { Entered, Isolation } from '../../isolation/isolation';
import { isolateQueryCache } from '../../isolation/query-cache';
import { Queue } from '../../support/queue';
import { concurrentTests, noScope } from '../../isolation/scope-errors';

/** Opens and ends scopes, with the id generators out of the way. */
export class Scopes {
  /** Kept so that a rollback still pairs with its begin after the DataSource has been destroyed. */
  private lastBegun: Isolation | undefined;
  private readonly isolating = new Set<Entered>();
  private readonly entering = new Queue();

  constructor(private readonly connector: Connector) {}

  /** `check` sees the catalog before anything connects. */
  enter(check?: (catalog: Catalog) => unknown): Promise<Entered> {
    return this.opening(async () => {
      const connection = await this.openForScope(check);
      const entered = await connection.isolation.enter();
      keepQueryCache(connection);
      return entered;
    });
  }

  begin(): Promise<void> {
    return this.opening(async () => {
      const connection = await this.openForScope();
      await connection.isolation.begin();
      keepQueryCache(connection);
      this.lastBegun = connection.isolation;
    });
  }

  async rollback(): Promise<void> {
    const isolation = this.lastBegun ?? this.connector.current?.isolation;
    if (!isolation) throw noScope();
    await isolation.rollback();
  }

  async isolate<T>(work: () => T | Promise<T>): Promise<T> {
    assertFunction(work, 'isolate');
    const scope = await this.entering.run(() => this.enterAlone());
    const outcome = await settled(() => scope.run(work));
    if (!this.isolating.delete(scope)) throw concurrentTests();
    if (!scope.hasEnded) scope.setRunning(false);
    const left = await settled(() => scope.leave());
    if (outcome.status === 'rejected') throw outcome.reason;
    if (left.status === 'rejected') throw left.reason;
    return outcome.value;
  }

  /** Once no scope is open, reports leaks. It destroys a DataSource that we initialised, so that the process can exit. */
  async release(): Promise<void> {
    const { connector } = this;
    if (connector.current) await UndoKeeper.of(connector.current.dataSource).tidy();
    if (connector.ownsDataSource && !connector.current?.isolation.scope) await connector.close();
    else await connector.net?.report();
  }

  /** Another `isolate` that is still running has either timed out or runs beside this one. Both ways it must end. */
  private async enterAlone(): Promise<Entered> {
    for (const other of this.isolating) {
      if (other.isCaller || other.hasEnded) continue;
      this.isolating.delete(other);
      await settled(() => other.leave());
    }
    const scope = await this.enter();
    scope.setRunning(true);
    this.isolating.add(scope);
    return scope;
  }

  private async opening<T>(open: () => Promise<T>): Promise<T> {
    const opened = await this.connector.holdingWrites(open);
    await this.connector.resets?.catchUp();
    return opened;
  }

  private async openForScope(check?: (catalog: Catalog) => unknown): Promise<Connection> {
    const [connection] = await this.connector.open({ access: 'drop', action: 'begin()' }, check);
    await connection.generators.beforeScope();
    return connection;
  }
}

/** Keeps what the scope that has just opened puts in the query cache to that scope. */
function keepQueryCache({ dataSource, isolation: { scope } }: Connection): void {
  const endCache = scope && isolateQueryCache(dataSource, false);
  if (endCache) scope.onEnd(endCache);
}

async function settled<T>(work: () => T | Promise<T>): Promise<PromiseSettledResult<T>> {
  try {
    return { status: 'fulfilled', value: await work() };
  } catch (reason) {
    return { status: 'rejected', reason };
  }
}

export function assertFunction(work: unknown, name: string): void {
  if (typeof work === 'function') return;
  throw new FixtureError('INVALID_ARGUMENT', `${name}() takes a function.`, {
    hints: [`Write await fixtures.${name}(async () => { … }).`],
  });
}
