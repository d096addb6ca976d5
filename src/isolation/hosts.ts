import type { DataSource } from 'typeorm';
import { processWide } from '../support/process-wide';
import { type Guest, Host } from './host';

const { byDataSource, living } = processWide('hosts', () => ({
  byDataSource: new WeakMap<DataSource, Host>(),
  living: new Set<Host>(),
}));

/** The host of a DataSource. With `joinDataSources`, all that reach one database have the same. */
export function hostFor(guest: Guest): Host {
  const { dataSource } = guest;
  const own = byDataSource.get(dataSource);
  if (own && living.has(own)) return own;
  const host = [...living].find((each) => each.welcomes(guest)) ?? own ?? new Host(dataSource.options, living);
  byDataSource.set(dataSource, host);
  return host;
}

/** Opens a scope with `open`. A write that the application sends meanwhile waits, and so lands in the scope. */
export async function holdingWrites<T>(dataSource: DataSource, joins: boolean, open: () => Promise<T>): Promise<T> {
  const guest = { dataSource, joins };
  const host = hostFor(guest);
  host.use(guest);
  try {
    return await host.holdWrites(open());
  } finally {
    host.leave(guest);
  }
}
