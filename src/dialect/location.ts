/** The options, of any driver, that say where its database is. */
export interface Location {
  database?: unknown;
  url?: string;
  location?: string;
  autoSave?: boolean;
  driver?: unknown;
  replication?: { master: Location; slaves?: Location[] };
  extra?: { database?: string; connectionString?: string };
}

/** The URL and the database that the options give for the server that takes writes. */
export function masterOf(options: Location): { url: string | undefined; database: string | undefined } {
  const { url, database } = options.replication?.master ?? options;
  return { url, database: typeof database === 'string' && database !== '' ? database : undefined };
}

export function nameInUrl(url: string | undefined): string | undefined {
  const path = /^[^/]*\/\/(?:[^?]*@)?[^/?]*\/([^?#/@]+)(?:[?#]|$)/.exec(url ?? '')?.[1];
  try {
    return path && decodeURIComponent(path);
  } catch {
    return path;
  }
}
