import type { EventEmitter } from 'node:events';
import type { Driver } from 'typeorm';
import type { Pool, Tap, TappedConnection } from '../contracts/pool-dialect';
import { methodsBeneath } from '../tapped-methods';
import { type Client, queryThrough } from './query';

/** What we use of pg-pool. */
interface PgPool extends EventEmitter {
  readonly options: { max: number };
  readonly _clients: Client[];
  readonly _idle: { readonly client: Client }[];
  _remove(client: Client): void;
}

/** PGlite's stand-in for a pool is its one connection, and so counts as none. */
export function postgresPools(driver: Driver): Pool[] {
  const { master, slaves = [] } = driver as unknown as { master?: PgPool; slaves?: PgPool[] };
  return Array.isArray(master?._clients) ? [master, ...slaves].map(poolOf) : [];
}

function poolOf(pool: PgPool): Pool {
  return {
    raw: pool,
    connections: () =>
      pool._clients.map((client) => ({
        connection: client,
        isIdle: pool._idle.some((idle) => idle.client === client),
      })),
    onCheckout(listener) {
      pool.prependListener('acquire', listener);
      return () => void pool.off('acquire', listener);
    },
    widen: (by) => void (pool.options.max += by),
    tap: (client, tap) => tapClient(pool, client as Client, tap),
  };
}

function tapClient(pool: PgPool, client: Client, tap: Tap): TappedConnection {
  const { direct, override, restore } = methodsBeneath(client, ['query', 'end']);
  override({
    query: queryThrough(client, direct, tap),
    end(done?: () => void) {
      const ended = new Promise<void>((resolve) => {
        const close = (): void => void direct.end(resolve);
        // libpq has given a dead connection's socket number away, and crashes the process if we go on watching that.
        const cannotWait = client.native !== undefined && client._queryable === false;
        tap.close(cannotWait ? () => undefined : close);
        if (cannotWait) close();
      });
      return done ? void ended.then(done) : ended;
    },
  });
  return { direct, login: client.user, discard: () => pool._remove(client), untap: restore };
}
