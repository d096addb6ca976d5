import type { DataSource } from 'typeorm';
import { dialectsOf } from './dialects';
import type { Location } from './location';

/** The database that the driver will really open, or `:memory:`. */
export function databaseNameOf(options: DataSource['options']): string | undefined {
  return dialectsOf(options).databases.nameIn(options);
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
