import type { TransactionMode } from '../../dialect/statements/command';
import { wallTime } from '../../support/real-timers';
import type { Changes, SessionState } from './session-state';
import { Claims } from './claims';
import type { Mark } from './mark';

/** A transaction of the application, or of a load. On the server it is a stretch of the one real transaction. */
export class Transaction {
  /** `aborted` is PostgreSQL's state after a failure. `cut` means that its scope ended first. */
  state: 'open' | 'aborted' | 'ended' | 'cut' = 'open';
  mode: TransactionMode = {};
  /** A savepoint from before its first write. */
  start: Mark | undefined;
  readonly savepoints: { readonly name: string; readonly mark: Mark; readonly changes: Changes }[] = [];
  readonly claims = new Claims();
  /** Set by a load while one of its hooks runs. It must be awaited before any statement of that hook. */
  beforeQuery: (() => Promise<void>) | undefined;
  defersConstraints = false;
  /** For a statement outside any transaction, which is one by itself. */
  isOneStatement = false;
  readonly startedAt = wallTime();
  /** What its connection's settings are once it has ended. A commit changes this. */
  changesAfter: Changes;

  constructor(
    /** How many scopes were open when it began. */
    readonly depth: number,
    /** The load from whose hook it began, and with which it is undone. */
    readonly parent: Transaction | undefined,
    /** That of the connection which it is on, as the application sees it. */
    readonly session: SessionState,
  ) {
    this.changesAfter = session.changes;
  }

  get isOver(): boolean {
    return this.state === 'ended' || this.state === 'cut';
  }

  /** Whether even its reads must not be overtaken by another's write. */
  get isStrict(): boolean {
    return this.mode.level === 'repeatable read' || this.mode.level === 'serializable';
  }

  isWithin(other: Transaction): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }
}
