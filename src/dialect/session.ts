import type { QueryRunner } from 'typeorm';

/** A row as the driver gives it. */
export type RawRow = Record<string, unknown>;

export interface Statement {
  readonly sql: string;
  readonly parameters?: readonly unknown[];
  /** Set on a statement that changes nothing, so that it needs no savepoint of its own. */
  readonly readOnly?: boolean;
  /** Set on a statement that later tests are likely to send again. Its rows may then come as arrays. */
  readonly recurs?: boolean;
}

export interface Result {
  readonly rows: readonly RawRow[];
  /** The generated key, on engines that report it beside the rows. */
  readonly insertId?: number | string;
}

/** Sends one statement over the connection that `runner` holds. */
export type Execute = (runner: QueryRunner, statement: Statement) => Promise<Result>;

/** One all-or-nothing piece of our own work on one connection. */
export interface Session {
  run(statement: Statement): Promise<Result>;
  /** A runner inside this session's transaction, for listeners and subscribers. The session releases it. */
  runner(): Promise<QueryRunner>;
}
