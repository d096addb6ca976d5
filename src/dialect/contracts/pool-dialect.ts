import type { QueryRunner } from 'typeorm';
import type { Outcome } from './session';

/** A statement that the application has handed to one of its connections. */
export interface Query {
  readonly sql: string;
  readonly parameters: unknown;
  /** Sends `sql` in its place on the connection that `runner` holds, and reads the rows as its own connection would. */
  send(runner: QueryRunner, sql: string): Promise<Outcome>;
}

/** What stands between a pooled connection and the server. */
export interface Tap {
  /** Gives an outcome for each statement of the text, or nothing if the connection is to send it itself. */
  route(query: Query): Promise<readonly Outcome[]> | undefined;
  /** The connection is being closed. `close` does it, and may be put off. */
  close(close: () => void): void;
  /** The connection's session is being reset. Gives nothing if the connection is to do that itself. */
  reset(): Promise<void> | undefined;
}

export interface TappedConnection {
  /** The same connection without the tap, for our own statements. */
  readonly direct: object;
  /** The account that it has logged in as. */
  readonly login: string | undefined;
  /** Closes it so that its pool does not hand it out again. */
  discard(): void;
  untap(): void;
}

/** One of a driver's pools. */
export interface Pool {
  /** The driver's own object. */
  readonly raw: object;
  connections(): { readonly connection: object; readonly isIdle: boolean }[];
  /** Gives the function that stops listening. */
  onCheckout(listener: (connection: object) => void): () => void;
  /** Changes the number of connections that it may have. */
  widen(by: number): void;
  tap(connection: object, tap: Tap): TappedConnection;
}

/** The connection that a runner holds. */
export function connectionIn<T>(runner: QueryRunner): T {
  return (runner as unknown as { databaseConnection: T }).databaseConnection;
}
