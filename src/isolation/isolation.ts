import type { Session } from '../dialect/session';

/** One open level of `begin()`. */
export interface Scope {
  /** Runs `undo` when this scope ends, however it ends. The last one added runs first. */
  onEnd(undo: () => void | Promise<void>): void;
}

/** The scopes of one initialised DataSource. */
export interface Isolation {
  /** The innermost open scope. */
  readonly scope: Scope | undefined;
  begin(): Promise<void>;
  rollback(): Promise<void>;
  /**
   * Runs our own work, all or nothing, one piece at a time. Inside a scope a failure leaves the scope usable.
   * Outside one the work commits, in one transaction.
   */
  atomically<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** Runs work outside any transaction, for DDL on MySQL. Only called while no scope is open. */
  directly<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** Undoes open scopes and removes every patch. */
  close(): Promise<void>;
}
