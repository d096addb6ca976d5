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
  /** Set on a statement that is sent only if a scope has to make the writes before it again. */
  readonly isForReplay?: boolean;
  /** Statements to run in turn, whose rows are joined. `sql` is then only their description. */
  readonly parts?: readonly Statement[];
}

export interface Result {
  readonly rows: readonly RawRow[];
  /** The generated key, on engines that report it beside the rows. */
  readonly insertId?: number | string;
}

/** The result of a statement, with what a scope needs to answer the application or to repeat the write. */
export interface Outcome extends Result {
  readonly affected?: number | undefined;
  /** The result in the form that TypeORM's `query()` returns. */
  readonly raw?: unknown;
  /** Whatever else its sender needs to answer the application. */
  readonly answer?: unknown;
  /** The command's name, such as COMMIT, if we have answered it ourselves. */
  readonly tag?: string;
}

/**
 * Sends one statement over the connection that `runner` holds. On a server, `opening` may come with it: the SQL that
 * begins its transaction. That goes first, in the same round trip if it can, and the statement must not run if it fails.
 */
export type Execute = (runner: QueryRunner, statement: Statement, opening?: readonly string[]) => Promise<Result>;

/** A statement of the application's that is about to be sent. */
export interface SentStatement {
  readonly sql: string;
  readonly parameters: unknown;
  readonly scope: { onEnd(undo: () => void): void } | undefined;
  /** Whether a test has asked for real commits. */
  readonly isCommitting: boolean;
  /** Whether it is part of a real transaction, outside any scope. */
  readonly isInTransaction: boolean;
  /** Calls `then` once the statement has succeeded or failed. */
  onAnswer(then: () => void): void;
}

/** Called before a statement is sent. If it returns a function, that runs first, on the statement's connection. */
export type StatementListener = (sent: SentStatement) => ((session: Session) => Promise<void>) | undefined;

/** Statements that are built and ready to send, as often as need be. */
export type Operation<T> = (session: Session) => Promise<T>;

/** How this library sends its own statements: all on one connection, and inside the open scope if there is one. */
export interface Session {
  run(statement: Statement): Promise<Result>;
  /** A runner inside this session's transaction, for listeners and subscribers. The session releases it. */
  runner(): Promise<QueryRunner>;
}

/** A session with a transaction of its own, in which hooks may run. */
export interface AtomicSession extends Session {
  /** Runs the user's code. If that code uses the database, `prepare` runs first, once. */
  callOut<T>(code: () => Promise<T>, prepare: () => Promise<void>): Promise<T>;
}
