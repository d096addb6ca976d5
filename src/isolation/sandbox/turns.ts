import { clearTimeout, now, setImmediate, setTimeout } from '../../support/real-timers';
import type { Transaction } from './transaction';

/** A transaction may poll for another's write, and so never fall silent. */
const LONGEST_WAIT = 3000;

interface Waiter {
  readonly transaction: Transaction | undefined;
  readonly sql: string | undefined;
  readonly since: number;
  readonly go: () => void;
}

/**
 * Gives the one connection to one job at a time. A statement also waits for other transactions that have written,
 * so that they normally run one after another, but never for good.
 */
export class Turns {
  private running = false;
  private readonly waiters: Waiter[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly open: ReadonlySet<Transaction>) {}

  get isRunning(): boolean {
    return this.running;
  }

  /** A job without `sql` waits only for the connection. */
  async take<T>(job: () => Promise<T>, transaction?: Transaction, sql?: string): Promise<T> {
    if (this.running || this.waiters.length > 0 || (sql !== undefined && this.rivalsOf(transaction).length > 0)) {
      await new Promise<void>((go) => {
        this.waiters.push({ transaction, sql, since: now(), go });
        this.review();
      });
    } else this.running = true;
    try {
      return await job();
    } finally {
      this.running = false;
      if (transaction) transaction.claims.lastActiveAt = now();
      this.review();
    }
  }

  /** The other open transactions that have written or locked something. */
  rivalsOf(transaction: Transaction | undefined): Transaction[] {
    const rivals = [];
    for (const other of this.open) {
      if (other.claims.first !== undefined && !transaction?.isWithin(other)) rivals.push(other);
    }
    return rivals;
  }

  /** Lets the last job's caller go on first: sql.js reads an insert's key from the connection afterwards. */
  private review(): void {
    if (this.waiters.length > 0) setImmediate(() => this.admit());
  }

  private admit(): void {
    clearTimeout(this.timer);
    if (this.running || this.waiters.length === 0) return;
    let soonest = Infinity;
    for (const [index, waiter] of this.waiters.entries()) {
      const waits = this.waitsOf(waiter);
      const due = Math.max(0, ...waits.map(({ rival, patience }) => rival.claims.lastActiveAt + patience));
      const remaining = Math.min(due, this.deadlineOf(waiter, waits)) - now();
      if (remaining <= 0) {
        for (const { rival, patience } of waits) rival.claims.outwaited = patience;
        this.waiters.splice(index, 1);
        this.running = true;
        return waiter.go();
      }
      soonest = Math.min(soonest, remaining);
    }
    this.timer = setTimeout(() => this.review(), soonest);
  }

  /** Counts from the rival's start, so that a long line of short transactions stays a line. */
  private deadlineOf({ since }: Waiter, waits: { rival: Transaction }[]): number {
    return Math.max(since, ...waits.map(({ rival }) => rival.claims.firstAt)) + LONGEST_WAIT;
  }

  private waitsOf({ transaction, sql }: Waiter): { rival: Transaction; patience: number }[] {
    if (sql === undefined) return [];
    const startedAt = transaction?.claims.firstAt ?? Infinity;
    // Of two that wait for each other, the older goes first.
    const givesWay = (rival: Transaction): boolean =>
      startedAt < rival.claims.firstAt && this.waiters.some((waiter) => waiter.transaction === rival);
    return this.rivalsOf(transaction)
      .filter((rival) => !givesWay(rival))
      .map((rival) => ({ rival, patience: rival.claims.patienceFor(sql, rival.isStrict) }))
      .filter(({ rival, patience }) => patience > rival.claims.outwaited);
  }
}
