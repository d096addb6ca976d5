import type { AtomicSession, Session, StatementListener } from '../dialect/contracts/session';

/** One open level of `begin()`. */
export interface Scope {
  readonly hasEnded: boolean;
  /** Runs `undo` when this scope ends, however it ends. The last one added runs first. */
  onEnd(undo: () => void | Promise<void>): void;
}

/** What `enter()` returns: the means to run a test in one scope, and to end that scope. */
export interface Entered {
  /** Undoes the scope, and any that were left open inside it. Does nothing once it has ended. */
  leave(): Promise<void>;
  /** Runs a test, so that what it leaves running is known to be its own, and never commits. */
  run<T>(test: () => T): T;
  /** Does what `run` does, for the test whose `inOwnContext` the caller is in. */
  joinContext(): void;
  /** A test that is still running when its scope ends has its writes refused, in later scopes too. */
  setRunning(isRunning: boolean): void;
  readonly hasEnded: boolean;
  /** Whether the caller runs inside `run`. */
  readonly isCaller: boolean;
}

/** The scopes of one initialised DataSource. */
export interface Isolation {
  /** The innermost open scope. */
  readonly scope: Scope | undefined;
  begin(): Promise<void>;
  rollback(): Promise<void>;
  /** `begin()`, for a caller that must end this very scope. */
  enter(): Promise<Entered>;
  /**
   * Sets the open scopes aside and runs `work` with real commits, which include the rows that those scopes added.
   * `prepare` runs before anything commits, and gives the clean-up. Afterwards the scopes are as they were.
   * If that clean-up `restores` every row, the scopes' updates and deletes are committed too.
   */
  committed<T>(prepare: () => Promise<() => Promise<void>>, work: () => T | Promise<T>, restores?: boolean): Promise<T>;
  /** Runs `work` with the open scopes set aside, if nothing was written in them. Otherwise it does nothing. */
  outsideScopes(work: () => Promise<void>): Promise<void>;
  /**
   * Runs our own work, all or nothing, one piece at a time. Inside a scope a failure leaves the scope usable.
   * Outside one the work commits, in one transaction.
   */
  atomically<T>(work: (session: AtomicSession) => Promise<T>): Promise<T>;
  /** Runs work outside any transaction, for DDL on MySQL. Only called while no scope is open. */
  directly<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** Tells `listener` of each statement that goes through the DataSource, until `close()`. Adding it twice is harmless. */
  listen(listener: StatementListener): void;
  /** Has each later scope's transaction start with this SQL, in the round trip of its BEGIN. It must give no rows. */
  beginWith(sql: string | undefined): void;
  /** Undoes open scopes and removes every patch. */
  close(): Promise<void>;
}
