import { inspect } from 'node:util';
import type { DataSource } from 'typeorm';
import type { Catalog } from './catalog/catalog';
import type { Library } from './catalog/library';
import { createDialect } from './dialect/create-dialect';
import type { Dialect } from './dialect/dialect';
import { SchemaWatcher } from './dialect/schema-watcher';
import type { Execute } from './dialect/session';
import { engineOf } from './engine';
import { FixtureError, messageOf } from './errors';
import { IdGenerators } from './id-generators';
import { createIsolation } from './isolation/create-isolation';
import type { Isolation } from './isolation/isolation';
import { moveToWorkerDatabase } from './isolation/worker-database';
import { Loader } from './load/loader';
import { buildMetadata, metadataVersion } from './model/metadata';
import { reflect } from './model/reflect';
import { type FixturesOptions, isDataSource } from './options';
import type { Trace } from './trace';

/** The stages that work on one initialised DataSource. */
export interface Connection {
  readonly dataSource: DataSource;
  readonly catalog: Catalog;
  readonly dialect: Dialect;
  readonly isolation: Isolation;
  readonly schema: SchemaWatcher;
  readonly generators: IdGenerators;
  readonly loader: Loader;
}

/** Opens the DataSource on first use, and again after it has been destroyed. */
export class Connector {
  private source: Promise<DataSource> | undefined;
  private cataloged: { version: object; catalog: Promise<Catalog> } | undefined;
  private opening: Promise<Connection> | undefined;
  private opened: { connection: Connection; version: object } | undefined;
  private initialised: DataSource | undefined;

  constructor(
    private readonly options: FixturesOptions,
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

  /** The catalog, without connecting. */
  async catalog(): Promise<Catalog> {
    if (this.opening) return (await this.opening).catalog;
    const dataSource = await this.dataSource();
    await buildMetadata(dataSource);
    return this.catalogOf(dataSource);
  }

  open(): Connection | Promise<Connection> {
    return this.current ?? (this.opening ??= this.connect().finally(() => (this.opening = undefined)));
  }

  /** Makes a new catalog after the library has read its files again. The DataSource and its scopes stay open. */
  async renewCatalog(): Promise<void> {
    await this.opening?.catch(() => undefined);
    this.cataloged = undefined;
    const old = this.current;
    if (!old) return;
    const { dataSource, dialect, isolation } = old;
    const connection = this.stagesOf(dataSource, await this.catalogOf(dataSource), dialect, isolation);
    // Only the old loader knows the keys that the database made.
    const keys = new Map(old.catalog.registry.all.map((each) => [each.name, old.loader.presence.keyOf(each)]));
    const { catalog, loader } = connection;
    const loaded = catalog.registry.all.filter((each) => keys.get(each.name) && !catalog.contentOf(each).key);
    const undo = loader.presence.change(loaded, (position) => keys.get(loaded[position]!.name)!);
    isolation.scope?.onEnd(undo);
    if (this.current === old) this.opened = { connection, version: metadataVersion(dataSource) };
  }

  async close(): Promise<void> {
    await this.opening?.catch(() => undefined);
    const { opened, initialised } = this;
    this.opened = this.source = this.initialised = undefined;
    try {
      await opened?.connection.isolation.close();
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

  private async connect(): Promise<Connection> {
    const { options, trace } = this;
    const dataSource = await this.dataSource();
    const wasInitialised = dataSource.isInitialized;
    if (options.databasePerWorker) await moveToWorkerDatabase(dataSource, options.allowDatabase);
    if (!dataSource.isInitialized) {
      await dataSource.initialize().catch((error: unknown) => Promise.reject(connectionFailure(error, dataSource)));
      if (!wasInitialised) this.initialised = dataSource;
    }
    const catalog = await this.catalogOf(dataSource);
    const dialect = createDialect(dataSource);
    const isolation = createIsolation(dataSource, traced(dialect.execute, trace));
    const connection = this.stagesOf(dataSource, catalog, dialect, isolation);
    this.opened = { connection, version: metadataVersion(dataSource) };
    return connection;
  }

  private stagesOf(dataSource: DataSource, catalog: Catalog, dialect: Dialect, isolation: Isolation): Connection {
    const { hooks = true, startIdsFrom } = this.options;
    const schema = new SchemaWatcher(catalog.model, dialect, isolation);
    const generators = new IdGenerators(catalog, dialect, isolation, schema, startIdsFrom);
    const loader = new Loader({ catalog, dialect, isolation, schema, runsHooks: hooks, trace: this.trace });
    return { dataSource, catalog, dialect, isolation, schema, generators, loader };
  }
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

export function connectionFailure(cause: unknown, { options }: DataSource): FixtureError {
  const { password, url } = options as { password?: unknown; url?: string };
  const secrets = [password, /^[^:]+:\/\/[^:]*:(.+)@/.exec(url ?? '')?.[1]].filter(
    (each) => typeof each === 'string' && each !== '',
  ) as string[];
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(cause));
  return new FixtureError('CONNECTION_FAILED', `The DataSource could not be initialised: ${message}`, {
    cause: secrets.some((secret) => inspect(cause).includes(secret)) ? undefined : cause,
    hints: ['Check that the database is running, and that the options of the DataSource are right.'],
  });
}
