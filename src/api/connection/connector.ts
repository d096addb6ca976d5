import { inspect } from 'node:util';
import type { DataSource } from 'typeorm';
import type { Catalog } from '../../catalog/catalog';
import type { Library } from '../../catalog/library';
import { createDialect } from '../../dialect/dialects';
import type { Dialect } from '../../dialect/contracts/dialect';
import { SchemaWatcher } from '../../dialect/schema/schema-watcher';
import type { Execute } from '../../dialect/contracts/session';
import { engineOf } from '../../model/engine';
import { FixtureError } from '../../support/errors';
import { IdGenerators } from './id-generators';
import { IdResets } from './id-resets';
import { LeakNet } from './leak-net';
import { createIsolation } from '../../isolation/create-isolation';
import { holdingWrites } from '../../isolation/hosts';
import { guardTestDatabase, guardWrite } from '../../isolation/guard/guard';
import type { Isolation } from '../../isolation/isolation';
import { moveToWorkerDatabase } from '../../isolation/workers/worker-database';
import { Loader } from '../../load/loader';
import { metadataVersion } from '../../model/metadata';
import { reflect } from '../../model/reflect/reflect';
import { connectionFailure, describeEntities, openToRead, openToWrite } from './open-data-source';
import { UndoKeeper } from './undo-keeper';
import type { DatabaseAccess } from './undo-site';
import type { Values } from '../../model/table';
import { type FixturesOptions, isDataSource } from '../options';
import type { Trace } from '../../support/trace';

/** The stages that work on one initialised DataSource. */
export interface Connection extends DatabaseAccess {
  readonly loader: Loader;
  /** Whether listeners and subscribers run. */
  readonly runsHooks: boolean;
}

/** What a caller means to do. `action` names it in a refusal, as in `clear()`. */
export interface Intent {
  /** To `write` is to add rows. To `drop` is to delete them or roll them back, which needs a test database. */
  readonly access: 'write' | 'drop';
  readonly action: string;
}

/** Opens the DataSource behind the guard: on first use, and again after it has been destroyed. */
export class Connector {
  private source: Promise<DataSource> | undefined;
  private cataloged: { version: object; catalog: Promise<Catalog> } | undefined;
  private opening: Promise<Connection> | undefined;
  private opened: { connection: Connection; version: object } | undefined;
  private initialised: DataSource | undefined;
  /** The connection whose database the guard has accepted as one for tests. */
  private accepted: Connection | undefined;
  /** These two follow the scopes of the open connection. */
  net: LeakNet | undefined;
  resets: IdResets | undefined;

  constructor(
    readonly options: FixturesOptions,
    private readonly library: Library,
    private readonly trace: Trace,
  ) {}

  /** The connection, if it is open. */
  get current(): Connection | undefined {
    const { connection, version } = this.opened ?? {};
    return connection?.dataSource.isInitialized && metadataVersion(connection.dataSource) === version
      ? connection
      : undefined;
  }

  get runsHooks(): boolean {
    return this.options.hooks ?? true;
  }

  get ownsDataSource(): boolean {
    return this.initialised !== undefined;
  }

  /** The DataSource, which may not be initialised yet. */
  dataSource(): Promise<DataSource> {
    if (this.opened && !this.current) this.opened = this.source = this.initialised = undefined;
    return (this.source ??= this.findDataSource().catch((error: unknown) => {
      this.source = undefined;
      throw error;
    }));
  }

  /** The DataSource with its entity metadata, without connecting. */
  async described(): Promise<DataSource> {
    await this.opening?.catch(() => undefined);
    const dataSource = await this.dataSource();
    await describeEntities(dataSource);
    return dataSource;
  }

  /** The catalog, without connecting. */
  async catalog(): Promise<Catalog> {
    return this.catalogOf(await this.described());
  }

  /**
   * The connection, and what `resolve` makes of the caller's arguments. Nothing connects until the guard has accepted
   * the intent, the files have been found and `resolve` has returned.
   */
  async open<T = undefined>(intent: Intent, resolve?: (catalog: Catalog) => T): Promise<[Connection, T]> {
    const { current } = this;
    // An open connection keeps its database, but NODE_ENV can change.
    const guard = intent.access === 'write' || (current && current === this.accepted) ? guardWrite : guardTestDatabase;
    const dataSource = current?.dataSource ?? (await this.dataSource());
    guard(dataSource, this.options.allowDatabase, intent.action);
    const opened: [Connection, T] = current
      ? [current, resolve?.(current.catalog) as T]
      : await this.checkAndConnect(dataSource, intent, resolve);
    if (intent.access === 'drop') this.accepted = opened[0];
    await UndoKeeper.of(dataSource).repairOnce(opened[0], this.options);
    return opened;
  }

  /** Opens a scope with `open`. What the application writes meanwhile waits, in case its test did not. */
  async holdingWrites<T>(open: () => Promise<T>): Promise<T> {
    const { dataSource: given, joinDataSources = false } = this.options;
    // With no await before it, the hold is in place when the caller goes on.
    const dataSource = this.current?.dataSource ?? (typeof given === 'function' ? await this.dataSource() : given);
    return dataSource.isInitialized ? holdingWrites(dataSource, joinDataSources, open) : open();
  }

  /** Runs `work` that only reads. The user's DataSource is not initialised for it. */
  async read<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const catalog = await this.catalog();
    return openToRead(await this.dataSource(), async (dataSource) => {
      const connection = this.connectionOn(dataSource, catalog);
      return work(connection).finally(() => connection.isolation.close());
    });
  }

  /** Makes a new catalog after the library has read its files again. The DataSource and its scopes stay open. */
  async renewCatalog(): Promise<void> {
    await this.opening?.catch(() => undefined);
    this.cataloged = undefined;
    const old = this.current;
    if (!old) return;
    const { dataSource, dialect, isolation } = old;
    const connection = this.stagesOf(dataSource, await this.catalogOf(dataSource), dialect, isolation);
    const undo = carryLedger(old, connection);
    isolation.scope?.onEnd(undo);
    if (this.current === old) this.opened = { connection, version: metadataVersion(dataSource) };
  }

  async close(): Promise<void> {
    await this.opening?.catch(() => undefined);
    const { opened, initialised } = this;
    this.opened = this.source = this.initialised = undefined;
    try {
      await opened?.connection.isolation.close();
      if (opened) await UndoKeeper.of(opened.connection.dataSource).tidy();
    } finally {
      if (initialised?.isInitialized) await initialised.destroy();
    }
  }

  private async findDataSource(): Promise<DataSource> {
    const given = this.options.dataSource;
    const dataSource: unknown = typeof given === 'function' ? await given() : given;
    if (!isDataSource(dataSource))
      throw new FixtureError('INVALID_OPTION', 'The dataSource function gave no DataSource.');
    engineOf(dataSource.options);
    return dataSource;
  }

  private catalogOf(dataSource: DataSource): Promise<Catalog> {
    const version = metadataVersion(dataSource);
    if (this.cataloged?.version !== version) {
      this.cataloged = { version, catalog: this.library.catalogFor(reflect(dataSource, this.options.aliases)) };
    }
    return this.cataloged.catalog;
  }

  private async checkAndConnect<T>(
    dataSource: DataSource,
    { action }: Intent,
    resolve: ((catalog: Catalog) => T) | undefined,
  ): Promise<[Connection, T]> {
    await this.described().catch((error: unknown) => Promise.reject(connectionFailure(error, dataSource)));
    await this.library.readFiles();
    const catalog = resolve && (await this.catalog());
    const resolved = resolve?.(catalog!);
    const connection =
      this.current ?? (await (this.opening ??= this.connect(action).finally(() => (this.opening = undefined))));
    return [connection, (connection.catalog === catalog ? resolved : resolve?.(connection.catalog)) as T];
  }

  private async connect(action: string): Promise<Connection> {
    const { options } = this;
    const dataSource = await this.dataSource();
    const wasInitialised = dataSource.isInitialized;
    if (options.databasePerWorker) await moveToWorkerDatabase(dataSource, options.allowDatabase);
    if (!dataSource.isInitialized) {
      await openToWrite(dataSource, options.allowDatabase, action);
      if (!wasInitialised) this.initialised = dataSource;
    }
    const connection = this.connectionOn(dataSource, await this.catalogOf(dataSource));
    const { dialect, isolation } = connection;
    this.net = LeakNet.on(dataSource, isolation, dialect, this.trace);
    this.resets = options.resetIds ? new IdResets(dataSource, dialect.rewinder, isolation) : undefined;
    this.opened = { connection, version: metadataVersion(dataSource) };
    return connection;
  }

  private connectionOn(dataSource: DataSource, catalog: Catalog): Connection {
    const dialect = createDialect(dataSource);
    const isolation = createIsolation(dataSource, traced(dialect.execute, this.trace), this.options.joinDataSources);
    return this.stagesOf(dataSource, catalog, dialect, isolation);
  }

  private stagesOf(dataSource: DataSource, catalog: Catalog, dialect: Dialect, isolation: Isolation): Connection {
    const { runsHooks, trace } = this;
    const schema = new SchemaWatcher(catalog.model, dialect, isolation);
    const generators = new IdGenerators(dataSource, catalog, dialect, isolation, schema, this.options.startIdsFrom);
    const loader = new Loader({ catalog, dialect, isolation, schema, generators, runsHooks, trace });
    return { dataSource, catalog, dialect, isolation, schema, generators, loader, runsHooks };
  }
}

/** Only the old ledger knows the keys that the database made. Gives the way to forget them again. */
function carryLedger(from: Connection, { catalog, loader }: Connection): () => void {
  const keys = new Map<string, Values>();
  for (const fixture of from.catalog.registry.all) {
    const key = from.loader.ledger.keyOf(fixture);
    if (key && key !== fixture.content?.key) keys.set(fixture.name, key);
  }
  const known = catalog.registry.all.filter(({ name }) => keys.has(name));
  return loader.ledger.change(known, (position) => keys.get(known[position]!.name)!);
}

function traced(execute: Execute, { details }: Trace): Execute {
  if (!details) return execute;
  return (runner, statement, opening) => {
    for (const { sql, parameters = [] } of statement.parts ?? [statement]) {
      const shown = inspect(parameters, { breakLength: Infinity, compact: true, maxStringLength: 200 });
      details(`sql: ${sql.replace(/\s*\n\s*/g, ' ')} ${shown}`, 1);
    }
    return execute(runner, statement, opening);
  };
}
