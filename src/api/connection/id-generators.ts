import type { DataSource } from 'typeorm';
import type { Catalog } from '../../catalog/catalog';
import type { Dialect, Floor } from '../../dialect/contracts/dialect';
import type { SchemaWatcher } from '../../dialect/schema/schema-watcher';
import type { Session, StatementListener } from '../../dialect/contracts/session';
import { FixtureError, messageOf, warn } from '../../support/errors';
import type { Isolation } from '../../isolation/isolation';
import { idFloors } from '../../load/id-floors';
import type { Schema } from '../../model/schema/schema';

const INSERTS = /\b(?:INSERT|REPLACE|MERGE)\s+(?:\w+\s+){0,2}INTO\b|\bnextval\s*\(/i;
// A trigger, a function or a default only says what a later statement will do.
const DEFINES = /^\s*(?:CREATE|ALTER)\b/i;
const BEGINS = /^\s*(?:BEGIN|START)\b/i;

const raisedOn = new WeakMap<DataSource, Map<Dialect, readonly Floor[]>>();

/** The floors of every `createFixtures` that has moved the generators of this DataSource. */
export function floorsOn(dataSource: DataSource): Floor[] {
  return [...(raisedOn.get(dataSource)?.values() ?? [])].flat();
}

/** Keeps the database's id generators past the fixtures' keys. */
export class IdGenerators {
  private planned: { readonly schema: Schema; readonly floors: readonly Floor[] } | undefined;
  /** What the schema was, and how often it had been doubted, when the generators were last moved. */
  private raised: { readonly schema: Schema; readonly doubts: number } | undefined;
  /** Whether a table has yet to be made, perhaps by another process. */
  private awaitsTable = false;
  private readonly warnings = new Set<string>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly catalog: Catalog,
    private readonly dialect: Dialect,
    private readonly isolation: Isolation,
    private readonly schema: SchemaWatcher,
    private readonly startIdsFrom: number | undefined,
  ) {}

  async beforeScope(): Promise<void> {
    if (!this.isolation.scope) await this.beforeCommits();
    // Other fixtures on this DataSource opened the scope, and may do so before every test.
    else if (!this.planned && this.isInDoubt) await this.isolation.outsideScopes(() => this.raise());
  }

  async beforeLoad(): Promise<void> {
    if (!this.isolation.scope) await this.raise();
    else if (this.isInDoubt && this.dialect.raisesFloorsInScope)
      await explained(this.isolation.atomically((session) => this.raiseWith(session, true)));
  }

  async beforeCommits(): Promise<void> {
    if (this.isInDoubt || this.awaitsTable) await this.raise();
  }

  /** Moves the generators for good, which is only possible outside a scope. */
  async raise(): Promise<void> {
    if (this.hasWork) await explained(this.isolation.directly((session) => this.raiseWith(session, false)));
  }

  private get hasWork(): boolean {
    return this.startIdsFrom !== undefined || this.catalog.registry.all.length > 0;
  }

  private get isInDoubt(): boolean {
    const { raised, schema } = this;
    if (!raised) return this.hasWork;
    return raised.doubts !== schema.doubts || (schema.known !== undefined && schema.known !== raised.schema);
  }

  private async raiseWith(session: Session, isInScope: boolean): Promise<void> {
    const { dataSource, dialect, isolation } = this;
    const { doubts } = this.schema;
    const schema = await this.schema.read(session);
    isolation.listen(this.hear);
    const floors = this.floorsFor(schema);
    raisedOn.set(dataSource, (raisedOn.get(dataSource) ?? new Map<Dialect, readonly Floor[]>()).set(dialect, floors));
    if (floors.length > 0) await dialect.raiseFloors(session, floors, isInScope);
    // The rollback may undo the move, or bring other generators back.
    if (isInScope) isolation.scope?.onEnd(() => (this.raised = undefined));
    else isolation.beginWith(floors.length > 0 ? await dialect.floorKeeper?.(session, floors) : undefined);
    this.raised = { schema, doubts };
  }

  private floorsFor(schema: Schema): readonly Floor[] {
    if (this.planned?.schema === schema) return this.planned.floors;
    const { catalog, startIdsFrom, warnings } = this;
    const floors = idFloors(catalog, startIdsFrom, (warning) => {
      if (!warnings.has(warning.message)) warn(warning);
      warnings.add(warning.message);
    });
    this.awaitsTable = catalog.model.tables.some(
      (table) =>
        !table.actual &&
        table.columns.some(({ generated }) => generated === 'increment') &&
        (startIdsFrom !== undefined || catalog.registry.labelsOf(table).size > 0),
    );
    this.planned = { schema, floors };
    return floors;
  }

  /**
   * After a test has restarted a generator or chosen another schema, its next insert waits for the move. Outside a
   * test nothing waits, so that a migration's rows get the ids that they always get.
   */
  private readonly hear: StatementListener = ({ sql, scope, isCommitting, isInTransaction }) => {
    if (isInTransaction || !this.isInDoubt) return undefined;
    const inserts = INSERTS.test(sql) && !DEFINES.test(sql);
    const isDue = scope ? inserts && this.dialect.raisesFloorsInScope : isCommitting && (inserts || BEGINS.test(sql));
    return isDue ? (session) => this.raiseWith(session, scope !== undefined) : undefined;
  };
}

async function explained(raising: Promise<void>): Promise<void> {
  try {
    await raising;
  } catch (cause) {
    if (cause instanceof FixtureError) throw cause;
    const summary = `The id generators could not be moved past the fixtures' keys: ${messageOf(cause)}`;
    throw new FixtureError('DATABASE_ERROR', summary, { cause });
  }
}
