import { connect, type Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import { FixtureError } from '../../support/errors';

/** What we use of a client to find its server process. pg-native has only `native`. */
interface Client {
  readonly processID?: number;
  readonly secretKey?: number;
  readonly host: string;
  readonly port: number;
  readonly connection?: { readonly stream: Socket };
  readonly native?: { cancel(done: () => void): void; readonly pq: { stopReader(): void } };
  query(sql: string): Promise<{ rows: { pid: string }[] }>;
}

const CANCEL_REQUEST = 80877102;
const CANCEL_WAIT = 1000;

/** libpq's pipeline mode takes one statement at a time, and a scope begins with several. */
export function refuseNativePipeline({ driver, options }: DataSource): void {
  const { Client } = (driver as unknown as { postgres: { Client?: { prototype: object } } }).postgres;
  const isNative = Client !== undefined && '_hasActiveQuery' in Client.prototype;
  if (!isNative || !(options.extra as { pipeline?: boolean } | undefined)?.pipeline) return;
  throw new FixtureError('UNSUPPORTED_ENGINE', 'pg-native is not supported with the option "pipeline".', {
    hints: ['Leave extra.pipeline out in tests, or uninstall pg-native so that TypeORM uses pg.'],
  });
}

/** pg-native ignores the parsers that come with a query, so it is lent them while `send` runs. */
export async function withParsers<T>(connection: object, parsers: unknown, send: () => T): Promise<Awaited<T>> {
  const { native, _types: own } = connection as { native?: { _types: unknown }; _types?: unknown };
  if (native) native._types = parsers;
  try {
    return await send();
  } finally {
    if (native) native._types = own;
  }
}

/** A pooler such as PgBouncer greets its clients with a process id of its own making. pg-native does not show that id. */
export async function isBehindPooler(connection: object): Promise<boolean> {
  const client = connection as Client;
  if (client.processID === undefined) return false;
  const { rows } = await client.query('SELECT pg_backend_pid()::text AS pid');
  return Number(rows[0]!.pid) !== client.processID;
}

/** It reaches the statement through a pooler too, as long as the client is still connected. */
export function cancelStatement(connection: unknown): Promise<void> {
  const { native, processID = 0, secretKey = 0, host, port, connection: wire } = connection as Client;
  return new Promise((resolve) => {
    if (native) return native.cancel(() => resolve());
    const { remoteAddress, remotePort } = wire?.stream ?? {};
    if (!remotePort && !host.startsWith('/')) return resolve();
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST, processID, secretKey].forEach((word, at) => request.writeInt32BE(word, at * 4));
    const socket = remotePort ? connect(remotePort, remoteAddress) : connect(`${host}/.s.PGSQL.${port}`);
    // The server hangs up when it has passed the request on.
    socket.on('error', () => undefined).on('close', () => resolve());
    socket.setTimeout(CANCEL_WAIT, () => socket.destroy());
    socket.resume().write(request);
  });
}

/** For a statement that has caught its cancellation. Behind a pooler the id is no process's, and nothing matches. */
export function killStatement(connection: unknown): string {
  const { processID = 0 } = connection as Client;
  return `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE pid = ${processID} AND datname = current_database() AND pid <> pg_backend_pid()`;
}

/** Lets the process end while the connection is open. */
export function unref(connection: unknown): void {
  const { native, connection: wire } = connection as Client;
  if (native) native.pq.stopReader();
  else wire!.stream.unref();
}
