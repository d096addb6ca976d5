import type { QueryRunner } from 'typeorm';
import type { Lookup, Table, Values } from '../model/table';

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
  readonly isForRepeat?: boolean;
  /** Statements to run in turn, whose rows are joined. `sql` is then only their description. */
  readonly parts?: readonly Statement[];
}

export interface Result {
  readonly rows: readonly RawRow[];
  /** The generated key, on engines that report it beside the rows. */
  readonly insertId?: number | string;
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

/** May give work for the statement's own connection, which the statement then waits for. */
export type StatementListener = (sent: SentStatement) => ((session: Session) => Promise<void>) | undefined;

/** The rows that a statement writes, or looks for. */
export interface Subject {
  readonly table?: Table;
  readonly lookup?: Lookup;
  readonly rows: readonly Values[];
}

/** Gives what `build` gives, or what it gave before for the same purpose and equal rows. */
export type Recall = <T>(purpose: string, subjects: readonly Subject[], build: () => T) => T;

/** One all-or-nothing piece of our own work on one connection. */
export interface Session {
  run(statement: Statement): Promise<Result>;
  /** A runner inside this session's transaction, for listeners and subscribers. The session releases it. */
  runner(): Promise<QueryRunner>;
  readonly recall?: Recall | undefined;
}

export function recalled<T>({ recall }: Session, purpose: string, subjects: readonly Subject[], build: () => T): T {
  return recall ? recall(purpose, subjects, build) : build();
}
