import type { DataSource } from 'typeorm';
import { engineOf } from '../model/engine';

interface Location {
  database?: unknown;
  url?: string;
  location?: string;
  autoSave?: boolean;
  driver?: unknown;
  replication?: { master: Location; slaves?: Location[] };
  extra?: { database?: string; connectionString?: string };
}

/** The database that the driver will really open, or `:memory:`. */
export function databaseNameOf(options: DataSource['options']): string | undefined {
  const given = options as Location;
  if (options.type === 'sqljs') return given.autoSave && given.location ? given.location : ':memory:';
  const engine = engineOf(options);
  if (engine === 'sqlite') {
    const file = String(given.database);
    return file === '' || /^file::memory:|^file:.*[?&]mode=memory\b/.test(file) ? ':memory:' : file;
  }
  const { url, database } = given.replication?.master ?? given;
  const named = typeof database === 'string' && database !== '' ? database : undefined;
  // pg lets a connection string win over everything else. With mysql2 it is `extra`, and then the URL.
  if (engine === 'mysql') return given.extra?.database ?? nameInUrl(url) ?? named;
  const name = nameInUrl(given.extra?.connectionString ?? url) ?? given.extra?.database ?? named;
  if (name) return name;
  return isPglite(given.driver) ? ':memory:' : process.env.PGDATABASE;
}

function nameInUrl(url: string | undefined): string | undefined {
  const path = /^[^/]*\/\/(?:[^?]*@)?[^/?]*\/([^?#/@]+)(?:[?#]|$)/.exec(url ?? '')?.[1];
  try {
    return path && decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** PGlite runs inside this process, behind a stand-in for pg's pool. */
function isPglite(driver: unknown): boolean {
  let pool: unknown = (driver as { Pool?: unknown } | undefined)?.Pool;
  for (; typeof pool === 'function'; pool = Object.getPrototypeOf(pool)) if (/pglite/i.test(pool.name)) return true;
  return false;
}

/** The same options, for another database on the same server. Replicas do not have it, so reads go to the master. */
export function withDatabaseName<Options extends DataSource['options']>(options: Options, database: string): Options {
  if (options.type === 'sqljs') return { ...options, location: database };
  const inUrl = (url: string): string =>
    url.replace(
      /^([^/]*\/\/(?:[^?]*@)?[^/?]*)[^?]*/,
      (_, server: string) => `${server}/${encodeURIComponent(database)}`,
    );
  const moved = (place: Location): Location => ({ ...place, database, ...(place.url && { url: inUrl(place.url) }) });
  const { replication, extra } = options as Location;
  const master = replication && moved(replication.master);
  return {
    ...options,
    ...moved(options as Location),
    ...(master && { replication: { ...replication, master, slaves: [master] } }),
    ...(extra && {
      extra: {
        ...extra,
        ...(extra.database && { database }),
        ...(extra.connectionString && { connectionString: inUrl(extra.connectionString) }),
      },
    }),
  };
}
