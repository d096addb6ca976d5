import type { QueryRunner } from 'typeorm';
import { FixtureError, messageOf } from '../../support/errors';
import { clearTimeout, setTimeout } from '../../support/real-timers';
import type { Client } from './client';

/** A connection that we have taken for our own statements. */
export interface Checkout {
  readonly client: Client;
  /** The driver's own object, without its tap. */
  readonly connection: object;
  /** Gives it back to its pool. */
  release(): Promise<void>;
}

/** How long to wait for a free connection, in milliseconds. pg and mysql2 wait for ever. */
const POOL_WAIT = 10_000;

/** Connects a runner, or says why it cannot. */
export function connected(runner: QueryRunner): Promise<object> {
  return new Promise((resolve, reject) => {
    const connecting = runner.connect() as Promise<object>;
    const timer = setTimeout(() => {
      const hint = 'Release the query runners that the application holds, or raise poolSize.';
      reject(connectionFailed(`none was free after ${POOL_WAIT / 1000} seconds.`, hint));
      connecting.then(() => runner.release()).catch(() => undefined);
    }, POOL_WAIT);
    void connecting.then(resolve, (error) => reject(connectionFailed(error))).then(() => clearTimeout(timer));
  });
}

export function connectionFailed(cause: unknown, hint = 'Check that the database is running.'): FixtureError {
  return new FixtureError('CONNECTION_FAILED', `Could not get a working connection: ${messageOf(cause)}`, {
    cause,
    hints: [hint],
  });
}
