import { Readable } from 'node:stream';
import { type DataSource, QueryFailedError, QueryResult, type QueryRunner } from 'typeorm';
import type { Outcome } from '../../dialect/contracts/session';
import { dialectsOf } from '../../dialect/dialects';
import type { Client } from '../sandbox/client';
import { DriverError } from '../sandbox/driver-error';
import { withQueryEvents } from './query-events';
import type { Router, RunnerQuery } from './router';

// Where the driver has one connection and no pool, each runner's statements are routed in place of a connection's.

export function routeRunnerQuery(
  router: Router,
  client: Client,
  runner: QueryRunner,
  given: unknown[],
  proceed: () => Promise<unknown>,
): Promise<unknown> {
  const [sql, parameters, structured] = given as [string, unknown[] | undefined, boolean | undefined];
  const passOn = async (): Promise<Outcome> => ({ rows: [], answer: { result: await proceed() } });
  const routed = router.route(client, { ...queryOf(runner, sql, parameters), passOn });
  if (!routed) return proceed();
  return routed.then((outcomes) => {
    const { raw = [], rows, affected, answer } = outcomes.at(-1) ?? { rows: [] };
    if (answer) return (answer as { result: unknown }).result;
    return structured ? Object.assign(new QueryResult(), { raw, records: rows, affected }) : raw;
  });
}

/** Reads all rows at once: an open cursor would keep every other query off the one connection. */
export function routeRunnerStream(
  router: Router,
  client: Client,
  runner: QueryRunner,
  given: unknown[],
): Promise<Readable> | undefined {
  const [sql, parameters, onEnd, onError] = given as [string, unknown[]?, (() => void)?, (() => void)?];
  const { options } = dataSourceOf(runner);
  const routed = dialectsOf(options).scopes.streams && router.route(client, queryOf(runner, sql, parameters));
  if (!routed) return undefined;
  routed.catch(() => undefined);
  const stream = Readable.from(
    (async function* () {
      yield* (await routed).at(-1)!.rows;
    })(),
  );
  if (onEnd) stream.on('end', onEnd);
  if (onError) stream.on('error', onError);
  return Promise.resolve(stream);
}

function queryOf(runner: QueryRunner, sql: string, parameters: unknown[] | undefined): RunnerQuery {
  const { logger, subscribers } = dataSourceOf(runner);
  return {
    sql,
    parameters,
    async send(direct, text) {
      // Loggers read the request that a query belongs to from here.
      direct.data = runner.data;
      const result: QueryResult = await direct.query(text, parameters, true);
      return { rows: result.records ?? [], affected: result.affected, raw: result.raw as unknown };
    },
    around(send, commands) {
      if (commands.length === 1 && commands[0]!.kind !== 'run') logger.logQuery(sql, parameters, runner);
      const wrapped = (): ReturnType<typeof send> =>
        send().catch((error: unknown) => {
          throw error instanceof DriverError ? new QueryFailedError(sql, parameters, error) : error;
        });
      return subscribers.length > 0 ? withQueryEvents(runner, sql, parameters, wrapped) : wrapped();
    },
  };
}

/** TypeORM 1 has renamed the property. */
function dataSourceOf(runner: QueryRunner): DataSource {
  const { dataSource, connection } = runner as unknown as { dataSource?: DataSource; connection: DataSource };
  return dataSource ?? connection;
}
