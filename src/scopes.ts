import { runWithCommits } from './committing';
import type { Connection, Connector } from './connection';
import { FixtureError } from './errors';
import { guardTestDatabase, guardWrite } from './isolation/guard';
import type { Entered, Isolation } from './isolation/isolation';
import { Queue } from './isolation/queue';
import { concurrentTests, noScope } from './isolation/scope-errors';
import type { FixturesOptions } from './options';

/** Opens the connection for each kind of work, behind the guard and with the id generators out of the way. */
export class Scopes {
  /** Kept so that a rollback still pairs with its begin after the DataSource has been destroyed. */
  private lastBegun: Isolation | undefined;
  /** The connection that has passed the guard. */
  private accepted: Connection | undefined;
  private readonly isolating = new Set<Entered>();
  private readonly entering = new Queue();

  constructor(
    private readonly connector: Connector,
    private readonly options: FixturesOptions,
  ) {}

  /** For work that drops data. The guard comes first, because initialising can drop a schema too. */
  async openTestDatabase(action: string): Promise<Connection> {
    const { connector, options } = this;
    const { current } = connector;
    // An open connection keeps its database, but NODE_ENV can change.
    const guard = current && current === this.accepted ? guardWrite : guardTestDatabase;
    guard(current?.dataSource ?? (await connector.dataSource()), options.allowDatabase, action);
    return (this.accepted = current ?? (await connector.open()));
  }

  async openForWriting(action: string): Promise<Connection> {
    const { connector, options } = this;
    guardWrite(connector.current?.dataSource ?? (await connector.dataSource()), options.allowDatabase, action);
    return connector.open();
  }

  async enter(): Promise<Entered> {
    return (await this.openForScope()).isolation.enter();
  }

  async begin(): Promise<void> {
    const { isolation } = await this.openForScope();
    await isolation.begin();
    this.lastBegun = isolation;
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

  async committed<T>(work: () => T | Promise<T>): Promise<T> {
    assertFunction(work, 'committed');
    const connection = await this.openTestDatabase('committed()');
    return runWithCommits(connection, work);
  }

  /** Destroys the DataSource if we initialised it and no scope is open, so that the process can exit. */
  async release(): Promise<void> {
    const { connector } = this;
    if (connector.ownsDataSource && !connector.current?.isolation.scope) await connector.close();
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

  private async openForScope(): Promise<Connection> {
    const connection = await this.openTestDatabase('begin()');
    await connection.generators.beforeScope();
    return connection;
  }
}

async function settled<T>(work: () => T | Promise<T>): Promise<PromiseSettledResult<T>> {
  try {
    return { status: 'fulfilled', value: await work() };
  } catch (reason) {
    return { status: 'rejected', reason };
  }
}

function assertFunction(work: unknown, name: string): void {
  if (typeof work === 'function') return;
  throw new FixtureError('INVALID_ARGUMENT', `${name}() takes a function.`, {
    hints: [`Write await fixtures.${name}(async () => { … }).`],
  });
}
