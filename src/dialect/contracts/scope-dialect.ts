import type { DataSource, QueryRunner } from 'typeorm';
import type { Command } from '../statements/command';
import type { Result } from './session';

/** The result of a statement, with what a scope needs to answer the application or to repeat the write. */
export interface Outcome extends Result {
  readonly affected?: number | undefined;
  /** The result in the form that TypeORM's `query()` returns. */
  readonly raw?: unknown;
}

/** A write that was undone and is to be made again. */
export interface Repeat {
  readonly sql: string;
  readonly outcome: Outcome;
  send(): Promise<Outcome>;
}

/** The statements that open and end a real transaction. */
export interface Bracket {
  readonly begin: readonly string[];
  readonly commit: readonly string[];
  readonly rollback: readonly string[];
}

/** What an engine needs so that many transactions can live inside one. */
export interface ScopeDialect {
  /** A failed statement spoils its transaction, so even a read needs a savepoint before it. */
  readonly failureAborts: boolean;
  /** Several statements may be sent as one text. */
  readonly batches: boolean;
  /** A savepoint takes the place of an older one of its name, which then needs no release. */
  readonly replacesSavepoints: boolean;
  /** BEGIN inside a transaction commits it. */
  readonly beginCommits: boolean;
  /** SAVEPOINT outside a transaction begins one. */
  readonly savepointBegins: boolean;
  readonly streams: boolean;
  readonly scope: Bracket;
  /** For work that commits. */
  readonly transaction: Bracket;
  /** For work that only reads, and sees the database as it was at one moment. */
  readonly snapshot: { readonly begin: readonly string[]; readonly end: string };
  /** Bounds the wait for a lock, where `scope` cannot. `restore` queues its statement ahead of the next user's. */
  readonly lockWait?: { readonly shorten: string; restore(connection: unknown): void };
  /** What the driver throws in cases where we answer in its place. No entry means no error. */
  readonly errors: Partial<Record<'aborted' | 'readOnly' | 'noTransaction', { message: string; code?: string }>>;
  commands(sql: string): Command[];
  /** Sends a statement on the driver's own connection, where a query runner would cost as much again. */
  sendDirectly?(connection: unknown, sql: string): Promise<unknown>;
  /** Whether `connection` is the only one that the DataSource has. */
  isOnlyConnection(dataSource: DataSource, connection: unknown): boolean;
  /** Whether the application has a real transaction open on `connection`. */
  isInTransaction(dataSource: DataSource, connection: unknown): boolean;
  isLockFailure(error: unknown): boolean;
  /** Asked after a failure that does not abort: whether the real transaction is still there. */
  survived?(runner: QueryRunner): Promise<boolean>;
  /** Whether the statement that gave this result committed the real transaction. */
  committed?(raw: unknown): boolean;
  /** Whether the rollback that gave this result left changes behind. */
  keptChanges?(raw: unknown): boolean;
  readonly deferred?: {
    /** Matches a statement that defers constraints. */
    readonly request: RegExp;
    existIn(runner: QueryRunner): Promise<boolean>;
    /** Fails as a commit would, and puts each constraint back in its initial mode. */
    check(runner: QueryRunner, requested: boolean): Promise<void>;
  };
  /** For a statement that changes a setting until its transaction ends: reads the setting, and gives the way back. */
  localSettings?(
    sql: string,
    parameters: unknown,
  ): ((runner: QueryRunner) => Promise<() => Promise<unknown>>) | undefined;
  /** Adds what `repeat` needs and the driver does not report. */
  withKeys?(runner: QueryRunner, sql: string, outcome: Outcome): Promise<Outcome>;
  /** Makes a write again, with the keys that it generated the first time. */
  repeat(runner: QueryRunner, write: Repeat): Promise<Outcome>;
  /** The statement with which another connection ends this one. */
  killStatement?(connection: unknown): string;
  /** Closes a connection so that its pool does not hand it out again. */
  discard?(connection: unknown): void;
}
