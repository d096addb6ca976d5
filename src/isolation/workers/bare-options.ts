import type { DataSourceOptions } from 'typeorm';

/** Options that only connect, with one connection. */
export function bare(options: DataSourceOptions): DataSourceOptions {
  const { replication } = options as { replication?: { master: object } };
  const none = { entities: [], subscribers: [], migrations: [], replication: undefined };
  const off = { synchronize: false, dropSchema: false, migrationsRun: false, cache: false, installExtensions: false };
  return { ...options, ...replication?.master, ...none, ...off, logging: false, poolSize: 1 } as DataSourceOptions;
}
