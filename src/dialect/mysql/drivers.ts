import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';

// Where mysql2 and the older `mysql` package differ. TypeORM 0.3 takes the older one if it is installed.

export type Callback = (error: Error | null, ...results: unknown[]) => void;
export type Options = Readonly<Record<string, unknown>>;

/** A query as the driver hands it back to its caller. Without a callback, it gives its rows as events. */
export interface Command extends EventEmitter {
  readonly values?: unknown;
  // These are mysql2's.
  readonly onResult?: Callback;
  readonly _queryOptions?: Options;
  // These are the older package's.
  readonly _callback?: Callback;
  readonly _timeout?: number;
  readonly nestTables?: unknown;
  typeCast?: unknown;
  _connection?: { pause(): void; resume(): void };
}

/** What we use of a pooled connection. */
export interface Connection {
  readonly config: Options & { readonly user?: string };
  query(...parameters: unknown[]): unknown;
  destroy(): void;
  format(sql: string, values: unknown): string;
  escape(text: string): string;
  // These are mysql2's.
  readonly stream?: Socket;
  execute(...parameters: unknown[]): unknown;
  prepare(...parameters: unknown[]): unknown;
  reset(done?: Callback): unknown;
  close(): unknown;
  // These are the older package's.
  readonly _socket?: Socket;
  _realEnd(...parameters: unknown[]): unknown;
}

export function isOlderPackage(connection: object): boolean {
  return '_protocol' in connection;
}

export function socketOf(connection: unknown): Socket {
  const { stream, _socket } = connection as Connection;
  return (stream ?? _socket)!;
}

export function callbackOf({ onResult, _callback }: Command): Callback | undefined {
  return onResult ?? _callback;
}

/** A query that has yet to be sent, as the connection's `query` method would make it of these arguments. */
export function commandFor(connection: Connection, [first, second, third]: readonly unknown[]): Command {
  const isMade = typeof first === 'object' && 'emit' in first!;
  if (!isOlderPackage(connection)) {
    const { createQuery } = connection.constructor as unknown as Maker;
    return isMade ? (first as Command) : createQuery(first, second, third, connection.config);
  }
  const command = (connection.constructor as unknown as { super_: Maker }).super_.createQuery(first, second, third);
  if (!(typeof first === 'object' && 'typeCast' in first!)) command.typeCast = connection.config.typeCast;
  // Its stream pauses the connection when it is full, but these rows have all been read by then.
  command._connection = { pause: () => undefined, resume: () => undefined };
  return command;
}

interface Maker {
  readonly createQuery: (...parameters: unknown[]) => Command;
}

/** The options of a connection that decide what its rows look like. */
const READING = [
  'timezone',
  'dateStrings',
  'typeCast',
  'supportBigNumbers',
  'bigNumberStrings',
  'decimalNumbers',
  'jsonStrings',
  'nestTables',
  'namedPlaceholders',
];

const readingOf = ({ config }: Connection): Options => Object.fromEntries(READING.map((name) => [name, config[name]]));

/** Sends `own`'s query on `shared`, with its values written and its rows read as on `own`. */
export function sendAs(
  own: Connection,
  shared: Connection,
  method: 'query' | 'execute',
  [sql, command]: readonly [string, Command],
  done: Callback,
): void {
  const { values, typeCast, nestTables, _timeout: timeout } = command;
  const options = command._queryOptions ?? { values, typeCast, nestTables, timeout };
  if (isOlderPackage(shared)) {
    // That package takes most of these from the connection only.
    const before = readingOf(shared);
    Object.assign(shared.config, readingOf(own));
    const putBack: Callback = (...results) => (Object.assign(shared.config, before), done(...results));
    shared.query({ typeCast: own.config.typeCast, ...options, sql }, putBack);
    return;
  }
  const formatsAlike = method === 'execute' || shared.config.timezone === own.config.timezone;
  const statement = formatsAlike ? { sql } : { sql: own.format(sql, values ?? []), values: undefined };
  shared[method]({ ...readingOf(own), ...options, ...statement }, done);
}

interface Field {
  readonly name: string;
}

/**
 * The rows of each result as arrays. The older package has no `rowsAsArray`, so no two columns may share a name.
 * A block of statements gives one result for each, and a status in place of rows for those that select nothing.
 */
export function rowsAsArrays(result: unknown, fields: unknown): unknown[][] {
  if (!Array.isArray(result)) return [];
  const [first] = fields as (Field | Field[] | undefined)[];
  if (!first || Array.isArray(first))
    return result.flatMap((each, at) => rowsAsArrays(each, (fields as unknown[])[at]));
  if (Array.isArray(result[0])) return result as unknown[][];
  return (result as Record<string, unknown>[]).map((row) => (fields as Field[]).map(({ name }) => row[name]));
}
