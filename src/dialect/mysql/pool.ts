import type { EventEmitter } from 'node:events';
import type { Driver, QueryRunner } from 'typeorm';
import { callBack } from '../../support/real-timers';
import { connectionIn, type Pool, type Tap, type TappedConnection } from '../contracts/pool-dialect';
import type { Outcome, RawRow } from '../contracts/session';
import { methodsBeneath } from '../tapped-methods';
import {
  type Callback,
  callbackOf,
  type Command,
  commandFor,
  type Connection,
  isOlderPackage,
  type Options,
  sendAs,
  socketOf,
} from './drivers';

type List = Connection[] | { toArray(): Connection[] };

interface MysqlPool extends EventEmitter {
  readonly config: { connectionLimit: number };
  readonly _allConnections: List;
  readonly _freeConnections: List;
}

const itemsOf = (list: List): Connection[] => (Array.isArray(list) ? list : list.toArray());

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
      const idle = itemsOf(pool._freeConnections);
      return itemsOf(pool._allConnections).map((connection) => ({ connection, isIdle: idle.includes(connection) }));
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
  const methods = ['query', 'execute', 'prepare', 'reset', 'close', '_realEnd'];
  const { direct, override, restore } = methodsBeneath(connection, methods);
  const query = through('query', connection, direct, tap);
  const _realEnd = (...given: unknown[]): void => tap.close(() => void direct._realEnd(...given));
  override(
    isOlderPackage(connection)
      ? { query, _realEnd }
      : {
          query,
          execute: through('execute', connection, direct, tap),
          // A prepared statement would send its values past the tap.
          prepare: (options: string | Options, done: Callback) =>
            direct.prepare(options, (error: Error | null, statement?: object) => {
              const execute = (...rest: unknown[]): unknown => connection.execute(options, ...rest);
              done(error, statement && Object.assign(statement, { execute }));
            }),
          reset: (done?: Callback) => tap.reset()?.then(() => done?.(null), done) ?? direct.reset(done),
          close: () => tap.close(() => void direct.close()),
        },
  );
  const discard = (): void => {
    // destroy() alone never answers the statement that is under way.
    socketOf(connection).destroy(new Error('The connection was closed.'));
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
  return (...given) => {
    const [first] = given;
    const sql = typeof first === 'string' ? first : (first as { sql?: unknown } | undefined)?.sql;
    if (typeof sql !== 'string') return direct[method](...given);
    const command = commandFor(connection, given);
    const send = (runner: QueryRunner, text: string): Promise<Outcome> =>
      new Promise((resolve, reject) => {
        sendAs(connection, connectionIn(runner), method, [text, command], (error, raw, fields) =>
          error ? reject(error) : resolve(outcomeOf(raw, fields)),
        );
      });
    const routed = tap.route({ sql, parameters: command.values, send });
    if (!routed) return direct[method](...given);
    routed.then(
      (outcomes) => callBack(() => answer(command, outcomes)),
      (error: Error) => callBack(() => fail(command, error)),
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
  const callback = callbackOf(command);
  if (callback) callback.call(command, null, ...(outcomes.length === 1 ? [results[0], fields[0]] : [results, fields]));
  else {
    results.forEach((result, index) => {
      command.emit('fields', fields[index]);
      for (const row of [result].flat()) command.emit('result', row, index);
    });
  }
  command.emit('end');
}

function fail(command: Command, error: Error): void {
  const callback = callbackOf(command);
  if (callback) callback.call(command, error);
  else command.emit('error', error);
  command.emit('end');
}
