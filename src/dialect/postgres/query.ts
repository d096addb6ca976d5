import type { EventEmitter } from 'node:events';
import type { QueryRunner } from 'typeorm';
import { callBack } from '../../support/real-timers';
import { withParsers } from './backend';
import { outdatePrepared } from './prepared';
import { connectionIn, type Tap } from '../contracts/pool-dialect';
import type { Outcome, RawRow } from '../contracts/session';

interface Result {
  readonly command: string;
  readonly rowCount: number | null;
  readonly rows: RawRow[];
  readonly fields: { readonly name: string }[];
}
type Callback = (error: unknown, ...results: unknown[]) => void;

interface Options {
  text?: string;
  readonly values?: unknown;
  readonly name?: string;
  readonly types?: unknown;
  readonly rowMode?: string;
  readonly query_timeout?: number;
  callback?: Callback;
}

/** A query class, such as pg's own `Query` or a COPY stream, which speaks the protocol itself. */
interface Submittable extends Options, Pick<EventEmitter, 'once' | 'emit'> {
  submit(): void;
  handleError(error: Error, connection?: unknown): void;
  /** pg-native's own query class has events in its place. */
  handleReadyForQuery?(connection?: unknown): void;
  /** Set on a pg-query-stream. */
  readonly cursor?: Cursor;
}

interface Cursor extends Options {
  readonly _conf?: Options;
  read(count: number, done?: Callback): unknown;
  close(done?: Callback): unknown;
}

/** What we use of a node-postgres client. */
export interface Client {
  readonly user?: string;
  readonly _types?: unknown;
  /** Set with pg-native. */
  readonly native?: object;
  /** False once the connection has failed. */
  readonly _queryable?: boolean;
  readonly connectionParameters?: { readonly query_timeout?: number };
  query(...parameters: unknown[]): unknown;
  end(done: () => void): unknown;
}

const FORGETS_PREPARED = /\b(DEALLOCATE(\s+PREPARE)?|DISCARD)\s+ALL\b/i;

/** A client's `query` method, in each of its forms, with every statement going through the tap. */
export function queryThrough(client: Client, direct: Client, tap: Tap): Client['query'] {
  // A named statement is sent unnamed, since another connection may give the name to other SQL.
  const named = new Map<string | undefined, string>();

  function route(options: Options, parameters: unknown): Promise<Result | Result[]> | undefined {
    const sql = options.text ?? named.get(options.name);
    if (typeof sql !== 'string') return undefined;
    if (options.name) named.set(options.name, sql);
    if (FORGETS_PREPARED.test(sql)) outdatePrepared();
    const send = async (runner: QueryRunner, text: string): Promise<Outcome> => {
      const types = options.types ?? client._types;
      const query_timeout = options.query_timeout ?? client.connectionParameters?.query_timeout;
      const whole = {
        ...options,
        text,
        values: parameters,
        types,
        query_timeout,
        name: undefined,
        callback: undefined,
      };
      const shared = connectionIn<Client>(runner);
      return outcomeOf((await withParsers(shared, client._types, () => shared.query(whole))) as Result | Result[]);
    };
    return tap.route({ sql, parameters, send })?.then(resultOf);
  }

  return (...given) => {
    const [config, values] = given;
    const options = (typeof config === 'string' ? { text: config } : (config ?? {})) as Options;
    const callback = [given[2], values, options.callback].find((each): each is Callback => typeof each === 'function');
    if (isSubmittable(options)) {
      const cursor =
        options.cursor ?? ('read' in options && 'close' in options ? (options as unknown as Cursor) : undefined);
      const routed = cursor?.text
        ? route({ ...cursor._conf, text: cursor.text }, cursor.values)
        : submit(options, callback, tap);
      if (!routed) return direct.query(...given);
      if (cursor?.text) serveRows(cursor, routed as Promise<Result>);
      return options;
    }
    const routed = route(options, values && values !== callback ? values : options.values);
    if (!routed) return direct.query(...given);
    return callback
      ? void routed.then(
          (result) => callBack(() => callback(null, result)),
          (error) => callBack(() => callback(error)),
        )
      : routed;
  };
}

function isSubmittable(options: Options): options is Submittable {
  return typeof (options as Partial<Submittable>).submit === 'function';
}

function outcomeOf(answer: Result | Result[]): Outcome {
  const { rows, fields, rowCount } = Array.isArray(answer) ? answer.at(-1)! : answer;
  const byName = (row: RawRow): RawRow => Object.fromEntries(fields.map(({ name }, index) => [name, row[index]]));
  return { rows: Array.isArray(rows[0]) ? rows.map(byName) : rows, affected: rowCount ?? undefined, answer };
}

function resultOf(outcomes: readonly Outcome[]): Result | Result[] {
  const results = outcomes.flatMap(
    ({ answer, tag = '' }) =>
      (answer as Result | Result[] | undefined) ?? { command: tag, rowCount: null, rows: [], fields: [] },
  );
  return results.length === 1 ? results[0]! : results;
}

/** A cursor is given its rows from one read. An open portal would keep every other connection waiting. */
function serveRows(cursor: Cursor, reading: Promise<Result>): void {
  let position = 0;
  const settled = reading.catch(() => undefined);
  cursor.read = (count, done) => {
    const rows = reading.then((result) => result.rows.slice(position, (position += count || Infinity)));
    return done ? void rows.then(async (some) => done(null, some, await reading), done) : rows;
  };
  cursor.close = (done) => (done ? void settled.then(() => done(null)) : settled.then(() => undefined));
}

/** Lends the shared connection to a query class until that has finished. */
function submit(query: Submittable, callback: Callback | undefined, tap: Tap): Promise<unknown> | undefined {
  let wasSent = false;
  const send = (runner: QueryRunner, text: string): Promise<Outcome> =>
    new Promise((resolve, reject) => {
      if (wasSent) throw new Error('A query class, such as a COPY stream, cannot be sent twice.');
      wasSent = true;
      const [ready, fail] = [query.handleReadyForQuery?.bind(query), query.handleError.bind(query)];
      if (ready) query.handleReadyForQuery = (connection) => (resolve({ rows: [] }), ready(connection));
      else query.once('end', () => resolve({ rows: [] }));
      query.handleError = (error, connection) => (reject(error), fail(error, connection));
      if (query.text) query.text = text;
      connectionIn<Client>(runner).query(query);
    });
  if (callback) query.callback ??= callback;
  return tap.route({ sql: query.text ?? 'COPY', parameters: query.values, send })?.then(
    (outcomes) => {
      if (wasSent) return;
      if (query.handleReadyForQuery) return query.handleReadyForQuery();
      query.emit('end', resultOf(outcomes));
      query.callback?.(null, resultOf(outcomes));
    },
    (error: Error) => wasSent || query.handleError(error),
  );
}
