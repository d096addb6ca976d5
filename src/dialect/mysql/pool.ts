import type { EventEmitter } from 'node:events';
import type { Driver, QueryRunner } from 'typeorm';
import { callBack } from '../../support/real-timers';
import { connectionIn, type Pool, type Tap, type TappedConnection } from '../contracts/pool-dialect';
import type { Outcome, RawRow } from '../contracts/session';
import { methodsBeneath } from '../tapped-methods';

type Callback = (error: unknown, ...results: unknown[]) => void;
type Options = Readonly<Record<string, unknown>>;

/** A query as mysql2 hands it back to its caller. Without a callback, it gives its rows as events. */
interface Command extends EventEmitter {
  readonly values?: unknown;
  readonly onResult?: Callback;
  readonly _queryOptions?: Options;
}

/** What we use of a pooled mysql2 connection. */
interface Connection {
  readonly config: Options & { readonly user?: string };
  readonly stream: { destroy(error: Error): void };
  query(...parameters: unknown[]): unknown;
  execute(...parameters: unknown[]): unknown;
  prepare(...parameters: unknown[]): unknown;
  reset(done?: Callback): unknown;
  close(): unknown;
  destroy(): void;
  format(sql: string, values: unknown): string;
}

interface MysqlPool extends EventEmitter {
  readonly config: { connectionLimit: number };
  readonly _allConnections: { toArray(): Connection[] };
  readonly _freeConnections: { toArray(): Connection[] };
}

/** The options of a connection that decide what its rows look like. Each may be given with a query too. */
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
const DONE = {
  fieldCount: 0,
  affectedRows: 0,
  insertId: 0,
  info: '',
  serverStatus: 2,
  warningStatus: 0,
  changedRows: 0,
};

export function mysqlPools(driver: Driver): Pool[] {
  const { pool, poolCluster } = driver as unknown as {
    pool?: MysqlPool;
    poolCluster?: { _nodes: Record<string, { pool: MysqlPool }> };
  };
  return (pool ? [pool] : Object.values(poolCluster?._nodes ?? {}).map((node) => node.pool)).map(poolOf);
}

function poolOf(pool: MysqlPool): Pool {
  return {
    raw: pool,
    connections() {
      const idle = pool._freeConnections.toArray();
      return pool._allConnections.toArray().map((connection) => ({ connection, isIdle: idle.includes(connection) }));
    },
    onCheckout(listener) {
      pool.prependListener('acquire', listener);
      return () => void pool.off('acquire', listener);
    },
    // A limit of 0 means none.
    widen: (by) => void (pool.config.connectionLimit &&= pool.config.connectionLimit + by),
    tap: (connection, tap) => tapConnection(connection as Connection, tap),
  };
}

function tapConnection(connection: Connection, tap: Tap): TappedConnection {
  const { direct, override, restore } = methodsBeneath(connection, ['query', 'execute', 'prepare', 'reset', 'close']);
  override({
    query: through('query', connection, direct, tap),
    execute: through('execute', connection, direct, tap),
    // A prepared statement would send its values past the tap.
    prepare: (options: string | Options, done: Callback) =>
      direct.prepare(options, (error: unknown, statement?: object) => {
        const execute = (...rest: unknown[]): unknown => connection.execute(options, ...rest);
        done(error, statement && Object.assign(statement, { execute }));
      }),
    reset: (done?: Callback) => tap.reset()?.then(() => done?.(null), done) ?? direct.reset(done),
    close: () => tap.close(() => void direct.close()),
  });
  const discard = (): void => {
    // destroy() alone never answers the statement that is under way.
    connection.stream.destroy(new Error('The connection was closed.'));
    connection.destroy();
  };
  return { direct, login: connection.config.user, discard, untap: restore };
}

/** A connection's `query` or `execute` method, in each of its forms, with every statement going through the tap. */
function through(
  method: 'query' | 'execute',
  connection: Connection,
  direct: Connection,
  tap: Tap,
): Connection['query'] {
  const { createQuery } = connection.constructor as unknown as { createQuery: (...parameters: unknown[]) => Command };
  return (...given) => {
    const [first, second, third] = given;
    const sql = typeof first === 'string' ? first : (first as { sql?: unknown } | undefined)?.sql;
    if (typeof sql !== 'string') return direct[method](...given);
    const command =
      typeof first === 'object' && 'emit' in first!
        ? (first as Command)
        : createQuery(first, second, third, connection.config);
    const send = (runner: QueryRunner, text: string): Promise<Outcome> =>
      new Promise((resolve, reject) => {
        const shared = connectionIn<Connection>(runner);
        const reading = Object.fromEntries(READING.map((name) => [name, connection.config[name]]));
        const formatsAlike = method === 'execute' || shared.config.timezone === connection.config.timezone;
        const statement = formatsAlike
          ? { sql: text }
          : { sql: connection.format(text, command.values ?? []), values: undefined };
        shared[method](
          { ...reading, ...command._queryOptions, ...statement },
          (error: Error | null, raw: unknown, fields: unknown) =>
            error ? reject(error) : resolve(outcomeOf(raw, fields)),
        );
      });
    const routed = tap.route({ sql, parameters: command.values, send });
    if (!routed) return direct[method](...given);
    routed.then(
      (outcomes) => callBack(() => answer(command, outcomes)),
      (error) => callBack(() => fail(command, error)),
    );
    return command;
  };
}

function outcomeOf(raw: unknown, fields: unknown): Outcome {
  const { affectedRows, insertId } = Object(raw) as { affectedRows?: number; insertId?: number };
  return { rows: Array.isArray(raw) ? (raw as RawRow[]) : [], affected: affectedRows, insertId, raw, answer: fields };
}

function answer(command: Command, outcomes: readonly Outcome[]): void {
  const results = outcomes.map(({ raw, tag }) => (tag ? { ...DONE } : raw));
  const fields = outcomes.map(({ answer }) => answer);
  if (command.onResult)
    command.onResult(null, ...(outcomes.length === 1 ? [results[0], fields[0]] : [results, fields]));
  else {
    results.forEach((result, index) => {
      command.emit('fields', fields[index]);
      for (const row of [result].flat()) command.emit('result', row, index);
    });
  }
  command.emit('end');
}

function fail(command: Command, error: unknown): void {
  if (command.onResult) command.onResult(error);
  else command.emit('error', error);
  command.emit('end');
}
