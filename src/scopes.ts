import type { Connection, Connector } from './connection';
import type { Floor } from './dialect/dialect';
import { FixtureError, messageOf } from './errors';
import { guardTestDatabase, guardWrite } from './isolation/guard';
import type { Entered } from './isolation/isolation';
import { idFloors } from './load/id-floors';
import type { FixturesOptions } from './options';
import type { ScopeControl } from './scope-control';

/** Opens the connection for each kind of work, behind the guard and with the id generators out of the way. */
export class Scopes implements ScopeControl {
  private readonly floors = new WeakMap<Connection, { floors: Floor[]; areRaised: boolean }>();

  constructor(
    private readonly connector: Connector,
    private readonly options: FixturesOptions,
  ) {}

  /** For work that drops data. The guard comes first, because initialising can drop a schema too. */
  async openTestDatabase(action: string): Promise<Connection> {
    const { connector, options } = this;
    guardTestDatabase(connector.current?.dataSource ?? (await connector.dataSource()), options.allowDatabase, action);
    return connector.open();
  }

  async openForWriting(action: string): Promise<Connection> {
    const { connector, options } = this;
    guardWrite(connector.current?.dataSource ?? (await connector.dataSource()), options.allowDatabase, action);
    return connector.open();
  }

  /** Only possible outside a scope: on MySQL it commits, and on SQLite a rollback would undo it. */
  async raiseFloors(connection: Connection): Promise<void> {
    const { catalog, dialect, isolation } = connection;
    const floors = this.floors.get(connection)?.floors ?? idFloors(catalog, this.options.startIdsFrom);
    try {
      const areRaised =
        floors.length === 0 || (await isolation.directly((session) => dialect.raiseFloors(session, floors)));
      this.floors.set(connection, { floors, areRaised });
    } catch (cause) {
      if (cause instanceof FixtureError) throw cause;
      throw new FixtureError(
        'DATABASE_ERROR',
        `The id generators could not be moved past the fixtures' keys: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  async enter(): Promise<Entered> {
    return (await this.openForScope()).isolation.enter();
  }

  async begin(): Promise<void> {
    await (await this.openForScope()).isolation.begin();
  }

  async rollback(): Promise<void> {
    const { current } = this.connector;
    if (current) return current.isolation.rollback();
    throw new FixtureError('NO_SCOPE', 'rollback() found no open scope.', {
      hints: ['Await begin() first, and call rollback() before the DataSource is destroyed.'],
    });
  }

  async isolate<T>(work: () => T | Promise<T>): Promise<T> {
    const scope = await this.enter();
    try {
      return await scope.run(work);
    } finally {
      await scope.leave();
    }
  }

  async release(): Promise<void> {
    const { connector } = this;
    if (connector.ownsDataSource && !connector.current?.isolation.scope) await connector.close();
  }

  private async openForScope(): Promise<Connection> {
    const connection = await this.openTestDatabase('begin()');
    if (!this.floors.get(connection)?.areRaised && !connection.isolation.scope) await this.raiseFloors(connection);
    return connection;
  }
}
