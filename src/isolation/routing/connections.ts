import type { DataSource, Driver, QueryRunner } from 'typeorm';
import { connectionIn, type Pool, type Query } from '../../dialect/contracts/pool-dialect';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { Outcome } from '../../dialect/contracts/session';
import { type Checkout, connected } from '../sandbox/checkout';
import { Client } from '../sandbox/client';
import { directRunner } from '../sandbox/direct-runner';
import { SessionState } from '../sandbox/session-state';

/** Decides on the statements of the connections. */
export interface Routes {
  route(client: Client, query: Query): Promise<readonly Outcome[]> | undefined;
  readonly isInScope: boolean;
}

interface Watched {
  readonly pool: Pool;
  readonly clients: Set<Client>;
  readonly stop: () => void;
  /** How many connections it has been allowed beyond its size, for those that tests never gave back. */
  spare: number;
}

/** The application's connections. Those of a pool are tapped. Without a pool, each query runner counts as one. */
export class Connections {
  private readonly pools = new Map<object, Watched>();
  /** By `handleOf` a driver, since one that is initialised again has new pools. */
  private readonly byHandle = new WeakMap<object, readonly Pool[]>();
  /** The one session of a driver that has no pool. */
  readonly soleState = new SessionState(undefined, undefined);
  private clients = new WeakMap<object, Client>();

  constructor(
    private readonly dialect: ScopeDialect,
    private readonly routes: Routes,
  ) {}

  /** Taps a driver's pools, if that has not been done. Gives false if it has none. */
  watch(driver: Driver): boolean {
    const known = this.byHandle.get(handleOf(driver));
    if (known?.every(({ raw }) => this.pools.has(raw))) return known.length > 0;
    const pools = this.dialect.poolsOf(driver);
    this.byHandle.set(handleOf(driver), pools);
    for (const pool of pools) if (!this.pools.has(pool.raw)) this.watchPool(pool, driver);
    return pools.length > 0;
  }

  /** Takes the taps off every pool but those of these drivers. */
  keepOnly(drivers: readonly Driver[]): void {
    const kept = new Set(drivers.flatMap((driver) => this.poolsOf(driver)).map(({ raw }) => raw));
    for (const raw of this.pools.keys()) if (!kept.has(raw)) this.unwatch(raw);
    if (drivers.length === 0) this.clients = new WeakMap();
  }

  /** Closes a driver's pools with `disconnect`, and then forgets them. */
  async closing(driver: Driver, disconnect: () => Promise<void>): Promise<void> {
    const pools = this.poolsOf(driver);
    await disconnect();
    for (const { raw } of pools) this.unwatch(raw);
  }

  /** The connection that a runner uses. A pooled one has none until it has connected. */
  of(runner: QueryRunner): Client | undefined {
    const { driver } = runner as QueryRunner & { driver: Driver };
    if (this.watch(driver)) return this.clients.get(connectionIn(runner));
    let client = this.clients.get(runner);
    if (!client) this.clients.set(runner, (client = new Client(driver, undefined, this.soleState)));
    return client;
  }

  /** Takes a connection for our own statements, which no tap sees. */
  async checkOut({ driver }: DataSource): Promise<Checkout> {
    const isPooled = this.watch(driver);
    const holder = directRunner(driver);
    const connection = await connected(holder);
    const client = (isPooled && this.clients.get(connection)) || new Client(driver, undefined, this.soleState, holder);
    return { client, connection: client.tapped?.direct ?? connection, release: () => holder.release() };
  }

  /** Makes room in a driver's pools, so that our use of them keeps nobody waiting. Gives the way back. */
  widen(driver: Driver, by: number): () => void {
    const pools = this.poolsOf(driver);
    for (const pool of pools) pool.widen(by);
    return () => pools.forEach((pool) => pool.widen(-by));
  }

  /** Connections that a test never gave back would use up the pool, and fail some later test instead. */
  makeUpForKept(isKept: (client: Client) => boolean): void {
    for (const watched of this.pools.values()) {
      const { pool } = watched;
      const out = pool
        .connections()
        .flatMap(({ connection, isIdle }) => (isIdle ? [] : (this.clients.get(connection) ?? [])));
      const spare = out.filter(isKept).length;
      pool.widen(spare - watched.spare);
      watched.spare = spare;
    }
  }

  private poolsOf(driver: Driver): readonly Pool[] {
    return this.byHandle.get(handleOf(driver)) ?? [];
  }

  private unwatch(raw: object): void {
    const watched = this.pools.get(raw);
    if (!watched) return;
    const { pool, clients, stop, spare } = watched;
    stop();
    pool.widen(-spare);
    for (const client of clients) client.tapped!.untap();
    for (const { connection } of pool.connections()) this.clients.delete(connection);
    this.pools.delete(raw);
  }

  private watchPool(pool: Pool, driver: Driver): void {
    const clients = new Set<Client>();
    const clientOf = (connection: object): Client => {
      const known = this.clients.get(connection);
      if (known) return known;
      const tapped = pool.tap(connection, {
        route: (query) => this.routes.route(client, query),
        reset: () => (this.routes.isInScope ? client.reset() : undefined),
        close(close) {
          clients.delete(client);
          client.close(close);
        },
      });
      const client: Client = new Client(driver, tapped, new SessionState(tapped.direct, tapped.login));
      this.clients.set(connection, client);
      clients.add(client);
      return client;
    };
    // A new connection is tapped only as it is handed out, so that the pool's own set-up reaches its real session.
    const stop = pool.onCheckout((connection) => clientOf(connection).noteCheckout(this.routes.isInScope));
    for (const { connection, isIdle } of pool.connections()) {
      // One that is still connecting is not idle either.
      if (isIdle || 'release' in connection) clientOf(connection).wasOutBefore = !isIdle;
    }
    this.pools.set(pool.raw, { pool, clients, stop, spare: 0 });
  }
}

/** What a driver reaches its database through. A copy of the driver, as for a tenant, has the same. */
export function handleOf(driver: Driver): object {
  const { master, pool, poolCluster, databaseConnection } = driver as unknown as Record<string, object | undefined>;
  return master ?? pool ?? poolCluster ?? databaseConnection ?? driver;
}
