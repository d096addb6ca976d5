import { type DataSource, QueryFailedError, type QueryRunner } from 'typeorm';
import type { Statement } from './contracts/session';

/** Tells TypeORM's logger of a statement that goes straight to the driver. */
export function logSent({ logger }: DataSource, runner: QueryRunner, { sql, parameters }: Statement): void {
  logger.logQuery(sql, parameters as unknown[], runner);
}

/** Logs such a statement's failure, and gives the error that a query runner would throw. */
export function loggedFailure(
  { logger }: DataSource,
  runner: QueryRunner,
  { sql, parameters }: Statement,
  cause: unknown,
): Error {
  logger.logQueryError(cause as Error, sql, parameters as unknown[], runner);
  return new QueryFailedError(sql, parameters as unknown[], cause as Error);
}
