import type { Catalog } from './catalog/catalog';
import type { Dialect, Floor } from './dialect/dialect';
import type { SchemaWatcher } from './dialect/schema-watcher';
import { FixtureError, messageOf } from './errors';
import type { Isolation } from './isolation/isolation';
import { idFloors } from './load/id-floors';

/** Keeps the database's id generators past the fixtures' keys. */
export class IdGenerators {
  private floors: Floor[] | undefined;
  private areRaised = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly dialect: Dialect,
    private readonly isolation: Isolation,
    readonly schema: SchemaWatcher,
    private readonly startIdsFrom: number | undefined,
  ) {}

  async beforeScope(): Promise<void> {
    if (this.areRaised) return;
    if (!this.isolation.scope) await this.raise();
    // Other fixtures on this DataSource opened the scope, and may do so before every test.
    else if (!this.floors) await this.isolation.outsideScopes(() => this.raise());
  }

  async beforeLoad(): Promise<void> {
    if (!this.isolation.scope) await this.raise();
  }

  async beforeCommits(): Promise<void> {
    if (!this.areRaised) await this.raise();
  }

  /** Only possible outside a scope: on MySQL it commits, and on SQLite a rollback would undo it. */
  async raise(): Promise<void> {
    const floors = (this.floors ??= idFloors(this.catalog, this.startIdsFrom));
    try {
      this.areRaised =
        floors.length === 0 || (await this.isolation.directly((session) => this.dialect.raiseFloors(session, floors)));
    } catch (cause) {
      if (cause instanceof FixtureError) throw cause;
      const summary = `The id generators could not be moved past the fixtures' keys: ${messageOf(cause)}`;
      throw new FixtureError('DATABASE_ERROR', summary, { cause });
    }
  }
}
