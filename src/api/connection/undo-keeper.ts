import type { DataSource } from 'typeorm';
import { removeAddedRows, savedBaseline, takeBaseline } from '../../changes/added-rows';
import { repair } from '../../changes/recovery/repair';
import { type Undo, UndoRecord } from '../../changes/recovery/undo-record';
import { copyDatabase, type DatabaseCopy } from '../../changes/restore/copies';
import { type Restored, restoreDatabase } from '../../changes/restore/restore-database';
import { listsMigrations, TableGraph } from '../../changes/table-graph';
import type { Session } from '../../dialect/contracts/session';
import { type RunLocks, takeWithin } from '../../isolation/commits/run-locks';
import { guardTestDatabase } from '../../isolation/guard/guard';
import { patchMethod } from '../../isolation/routing/patch-method';
import { directRunner } from '../../isolation/sandbox/direct-runner';
import type { ActualTable } from '../../model/schema/schema';
import type { Table } from '../../model/table';
import { FixtureError, messageOf, warn } from '../../support/errors';
import { processWide } from '../../support/process-wide';
import type { FixturesOptions } from '../options';
import { type DatabaseAccess, locksOn, onSite } from './undo-site';

/** The keys of the two locks that all runs on a database share. Other versions of this package use them too. */
const REPAIRING = '66677261706800a1';
const RESTORING = '66677261706800a2';
/** How long to wait for another run, in milliseconds. It must fit in the timeout of our hooks. */
const PATIENCE = 20_000;
/** From this many rows on, writing the record for each call would cost more than the rest of the call. */
const WORTH_KEEPING = 2000;

type CleanUp = () => Promise<void>;
type Options = Pick<FixturesOptions, 'allowDatabase' | 'resetIds'>;

const keepers = processWide('undo keepers', () => new WeakMap<DataSource, UndoKeeper>());

/** Sees that each `committed()` on one DataSource is undone: by its own end, or else by the next run. */
export class UndoKeeper {
  private check: { readonly of: object; readonly done: Promise<void> } | undefined;
  /** The calls under way that restore. The record of the outermost covers every call inside it. */
  private restoring = 0;
  private lastCopy: DatabaseCopy | undefined;
  /** The restore of an inner call that failed, and must succeed before the next one starts. */
  private owed: CleanUp | undefined;
  private record: UndoRecord | undefined;
  private kept: { readonly record: UndoRecord; readonly connection: DatabaseAccess; unpatch(): void } | undefined;
  private readonly warnings = new Set<string>();

  static of(dataSource: DataSource): UndoKeeper {
    if (!keepers.has(dataSource)) keepers.set(dataSource, new UndoKeeper());
    return keepers.get(dataSource)!;
  }

  /** Repairs what a killed run has left. It looks once for each connection, and again after a clean-up has failed. */
  repairOnce(connection: DatabaseAccess, options: Options): Promise<void> {
    const { isolation } = connection;
    if (this.check?.of === isolation) return this.check.done;
    // Whoever opened the scope or began the call has looked.
    if (isolation.scope || this.restoring > 0) return Promise.resolve();
    const done = this.repair(connection, options);
    this.check = { of: isolation, done };
    done.catch(() => (this.check = undefined));
    return done;
  }

  /** For a call that deletes the rows it added. */
  async watchAdded(connection: DatabaseAccess, options: Options): Promise<CleanUp> {
    await this.settle(connection, options);
    const baseline = await onSite(connection, async (site) => {
      const graph = new TableGraph(await site.readSchema());
      return takeBaseline(site.session, graph, declaredKeysOf(connection.catalog.model.tables), site.tables);
    });
    const cleanUp = async (): Promise<void> => void (await removeAddedRows(connection, baseline));
    if (this.restoring > 0) return cleanUp;
    const locks = locksOn(connection);
    const record = await this.save(connection, locks, { baseline: savedBaseline(baseline) });
    // The next run could delete no more than this one did. If the connection is lost, the record stays by itself.
    return () =>
      cleanUp()
        .finally(() => record && onSite(connection, (site) => record.drop(site)).catch(() => (this.check = undefined)))
        .finally(() => locks.releaseAll());
  }

  /** For a call that puts every table back. */
  async watchAll(connection: DatabaseAccess, options: Options): Promise<CleanUp> {
    if (this.restoring > 0) return this.watchInner(connection, options);
    const locks = locksOn(connection);
    try {
      if (!(await takeWithin(locks, RESTORING, PATIENCE))) throw databaseTaken('restore it');
      await this.settle(connection, options);
      const copy = await this.copy(connection);
      const record = (this.record = await this.save(connection, locks, { copy }));
      this.restoring++;
      return async () => {
        try {
          this.check = this.owed = undefined;
          const restored = await this.restore(connection, options, copy);
          if (record) await this.putAway(connection, record, copy);
          this.check = { of: connection.isolation, done: Promise.resolve() };
          this.report(restored);
        } finally {
          this.restoring--;
          await locks.releaseAll();
        }
      };
    } catch (error) {
      await locks.releaseAll();
      throw explained(error);
    }
  }

  /** Drops the record that was kept for the next call. If that fails, the next run drops it. */
  async tidy(): Promise<void> {
    // A scope may have the only connection, and its rollback would bring the table back.
    if (!this.kept || this.kept.connection.isolation.scope) return;
    const { record, connection } = this.takeKept()!;
    if (!connection.dataSource.isInitialized) return;
    // The isolation may be closed, and using it would put its patches on again.
    const runner = directRunner(connection.dataSource.driver);
    const run: Session['run'] = (statement) => connection.dialect.execute(runner, statement);
    await record.drop({ session: { run, runner: () => Promise.resolve(runner) } }).catch(() => undefined);
    await runner.release();
  }

  private async watchInner(connection: DatabaseAccess, options: Options): Promise<CleanUp> {
    await this.settle(connection, options);
    const copy = await this.copy(connection);
    const restore = async (): Promise<void> => {
      this.owed = restore;
      const restored = await this.restore(connection, options, copy);
      this.owed = undefined;
      this.report(restored);
    };
    this.restoring++;
    return () => restore().finally(() => this.restoring--);
  }

  /** A call must not take what another has left for the state to go back to. */
  private async settle(connection: DatabaseAccess, options: Options): Promise<void> {
    await (this.restoring > 0 ? this.owed?.() : this.repair(connection, options));
    await connection.generators.beforeCommits();
  }

  private async repair(connection: DatabaseAccess, { allowDatabase }: Options): Promise<void> {
    const { dataSource } = connection;
    const spared = this.kept?.record.name;
    const records = await onSite(connection, (site) => UndoRecord.all(site));
    if (records.every(({ name }) => name === spared)) return;
    const locks = locksOn(connection);
    try {
      if (!(await takeWithin(locks, REPAIRING, 2 * PATIENCE))) throw databaseTaken('repair it');
      // Beside an SQLite file, this also removes the lock file that a killed run has left.
      await locks.take(RESTORING);
      await onSite(connection, (site) =>
        repair(site, {
          take: (key) => locks.take(key),
          guard: () => guardTestDatabase(dataSource, allowDatabase, 'The repair after a killed run'),
          listsMigrations: (table) => listsMigrations(table, dataSource),
        }),
      );
    } catch (error) {
      throw explained(error);
    } finally {
      await locks.releaseAll();
    }
  }

  private async copy(connection: DatabaseAccess): Promise<DatabaseCopy> {
    try {
      return (this.lastCopy = await onSite(connection, (site) => copyDatabase(site, this.lastCopy)));
    } catch (error) {
      throw explained(error);
    }
  }

  /** A call works without its record too, as for an account that may not create tables. */
  private async save(connection: DatabaseAccess, locks: RunLocks, undo: Undo): Promise<UndoRecord | undefined> {
    const kept = 'copy' in undo ? this.takeKept()?.record : undefined;
    try {
      const record = kept ?? (await onSite(connection, (site) => UndoRecord.plan(site)));
      if (!(await takeWithin(locks, record.key, PATIENCE))) throw new Error('another run has its lock');
      await onSite(connection, (site) => record.save(site, undo));
      return record;
    } catch (cause) {
      const summary = `If this run is killed inside committed(), the next one cannot repair the database: ${messageOf(cause)}`;
      const hints = ['Let the account create and drop a table, and open one connection more than its pool has.'];
      this.warnOnce('record', new FixtureError('DATABASE_ERROR', summary, { cause, hints }));
      return undefined;
    }
  }

  private restore(connection: DatabaseAccess, { resetIds = false }: Options, copy: DatabaseCopy): Promise<Restored> {
    const restoring = onSite(connection, (site) =>
      restoreDatabase(site, copy, {
        resetsIds: resetIds,
        dropsPartitions: true,
        listsMigrations: (table) => listsMigrations(table, connection.dataSource),
        // The test may have dropped every table, ours included.
        note: async (text) => this.record?.note(site, text).catch(() => undefined),
      }),
    );
    return restoring.catch((error: unknown) => Promise.reject(explained(error)));
  }

  private async putAway(connection: DatabaseAccess, record: UndoRecord, copy: DatabaseCopy): Promise<void> {
    const { dataSource } = connection;
    const isLarge = [...copy.tables.values()].reduce((sum, { count }) => sum + count, 0) >= WORTH_KEEPING;
    const isKept = await onSite(connection, async (site) => {
      const rests =
        isLarge &&
        (await record.rest(site).then(
          () => true,
          () => false,
        ));
      if (!rests) await record.drop(site);
      return rests;
    });
    if (!isKept) return;
    const unpatch = patchMethod<DataSource, Promise<void>>(dataSource, 'destroy', (_, __, go) => this.tidy().then(go));
    this.kept = { record, connection, unpatch };
  }

  private takeKept(): UndoKeeper['kept'] {
    const { kept } = this;
    this.kept = undefined;
    kept?.unpatch();
    return kept;
  }

  private report({ schemaChanges, lost }: Restored): void {
    const hints = [
      'restore puts rows back, and not the schema. Change the schema before the tests, or change it back.',
    ];
    if (lost.length > 0)
      throw new FixtureError('SCOPE_ESCAPED', `The test dropped ${lost.join(', ')}, whose rows are lost.`, { hints });
    const summary = `The test changed the schema, which stays so: ${schemaChanges.join(', ')}.`;
    if (schemaChanges.length > 0) this.warnOnce(summary, new FixtureError('SCOPE_ESCAPED', summary, { hints }));
  }

  private warnOnce(key: string, warning: FixtureError): void {
    if (!this.warnings.has(key)) warn(warning);
    this.warnings.add(key);
  }
}

/** The real tables behind the entities, each with the key that its entity declares. */
function declaredKeysOf(tables: readonly Table[]): Map<ActualTable, string[]> {
  return new Map(
    tables.flatMap(({ actual, key }) =>
      actual?.kind === 'table' ? [[actual, key.columns.map(({ name }) => name)]] : [],
    ),
  );
}

function databaseTaken(purpose: string): FixtureError {
  return new FixtureError('CONCURRENT_TESTS', `Another run is using this database, and is about to ${purpose}.`, {
    hints: ['Each would undo the commits of the other. Pass databasePerWorker: true, or run one worker at a time.'],
  });
}

function explained(cause: unknown): FixtureError {
  if (cause instanceof FixtureError) return cause;
  return new FixtureError('DATABASE_ERROR', `The tables could not be copied or restored: ${messageOf(cause)}`, {
    cause,
  });
}
