import type { DataSource, Driver, QueryRunner } from 'typeorm';
import type { Command } from '../statements/command';
import type { Pool } from './pool-dialect';
import type { Outcome } from './session';
import type { SettingsDialect, SettingsInSql } from './settings-dialect';

/** What the database's own functions, views and constraints may do to a statement that does not show it. */
export interface StoredCode {
  /** Whether a constraint waits for the commit. */
  readonly hasDeferred: boolean;
  /** The views that may call a function which writes, in lower case. */
  readonly callingViews: ReadonlySet<string>;
  /** The functions, triggers and policies that read or change a setting. */
  readonly routines: readonly (SettingsInSql & { readonly name: string })[];
  /** For an engine whose clock stands still during a transaction. */
  readonly clock?: Clock;
}

export interface Clock {
  /** A quick test. If it fails, `set` would change nothing. */
  concerns(sql: string): boolean;
  /** The SQL for a transaction that began at `startedAt`, in milliseconds since 1970. `ask` sends a read. */
  set(sql: string, startedAt: number, ask: (sql: string) => Promise<unknown>): Promise<string>;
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
  scope(driver: Driver): Bracket;
  /** For work that commits. */
  readonly transaction: Bracket;
  /** For work that only reads, and sees the database as it was at one moment. */
  readonly snapshot: { readonly begin: readonly string[]; readonly end: string };
  /** Sets the limits on lock waits and idling, where `scope` cannot. `restore` queues its statement ahead of the next user's. */
  readonly lockWait?: { readonly shorten: string; restore(connection: unknown): void };
  /** What the driver throws in cases where we answer in its place. No entry means no error. */
  readonly errors: Partial<Record<'aborted' | 'readOnly' | 'noTransaction', { message: string; code?: string }>>;
  commands(sql: string): Command[];
  /** Sends a statement on the driver's own connection, where a query runner would cost as much again. */
  sendDirectly?(connection: unknown, sql: string): Promise<unknown>;
  /** A driver with no pool has one connection, which all its query runners share. */
  poolsOf(driver: Driver): Pool[];
  /** `ask` sends a read on the connection that `runner` holds, and gives the driver's own answer. */
  storedCode(ask: (sql: string) => Promise<unknown>, runner: QueryRunner): Promise<StoredCode>;
  readonly settings?: SettingsDialect;
  /** A number that goes up when a statement writes, for a statement that does not show whether it does. */
  countWrites?(runner: QueryRunner): Promise<number>;
  /** Whether the application has a real transaction open on `connection`. */
  isInTransaction(dataSource: DataSource, connection: unknown): boolean;
  isLockFailure(error: unknown): boolean;
  /** Asked after a failure that does not abort: whether the real transaction is still there. */
  survived?(runner: QueryRunner): Promise<boolean>;
  /** Whether the statement that gave this result committed the real transaction. */
  committed?(raw: unknown): boolean;
  /** Whether the rollback that gave this result left changes behind. `ask` sends the next statement after it. */
  keptChanges?(raw: unknown, ask: (sql: string) => Promise<unknown>): Promise<boolean>;
  readonly deferred?: {
    /** Matches a statement that defers constraints. */
    readonly request: RegExp;
    /** Fails as a commit would, and puts each constraint back in its initial mode. */
    check(runner: QueryRunner, requested: boolean): Promise<void>;
  };
  /** Adds what `repeat` needs and the driver does not report. */
  withKeys?(runner: QueryRunner, sql: string, outcome: Outcome): Promise<Outcome>;
  /** Makes a write again, with the keys that it generated the first time. */
  repeat(runner: QueryRunner, write: Repeat): Promise<Outcome>;
  /** Asks the server to stop what the connection is running. It never fails. */
  cancelStatement?(connection: unknown): Promise<void>;
  /** The statement with which another connection ends this one. */
  killStatement?(connection: unknown): string;
}
