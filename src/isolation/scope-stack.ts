import type { DataSource } from 'typeorm';
import type { ScopeDialect } from '../dialect/contracts/scope-dialect';
import { warn } from '../support/errors';
import { nextTurn, now, sleep } from '../support/real-timers';
import { LockWaits } from './sandbox/lock-waits';
import { OpenScope } from './open-scope';
import { type Checkouts, PinnedConnection } from './sandbox/pinned-connection';
import { forgottenTransaction, scopeLost } from './scope-errors';
import { SharedConnection } from './sandbox/shared-connection';
import { StandIn } from './sandbox/stand-in';
import { StoredCodeCache } from './sandbox/stored-code-cache';

/** How long a rollback lets unawaited work go on, in milliseconds. It must fit in a runner's hook timeout. */
const GRACE = 500;

/** The open scopes of one DataSource. The caller runs one `push` or `pop` at a time. */
export class ScopeStack {
  scopes: OpenScope[] = [];
  private readonly code: StoredCodeCache;
  private readonly opened = new WeakSet<OpenScope>();
  readonly lockWaits: LockWaits;

  constructor(
    private readonly dialect: ScopeDialect,
    private readonly checkouts: Checkouts,
  ) {
    this.code = new StoredCodeCache(dialect);
    this.lockWaits = new LockWaits(dialect.lockWait);
  }

  get top(): OpenScope | undefined {
    return this.scopes.at(-1);
  }

  hasOpened(scope: OpenScope): boolean {
    return this.opened.has(scope);
  }

  /** For a statement that may change a function, a view or a constraint. The end of its scope changes them back. */
  doubtCode(): void {
    this.code.doubt();
    this.top?.onEnd(this.code.doubt);
  }

  /** The outermost scope takes its connection from `dataSource`. */
  async push(dataSource: DataSource): Promise<OpenScope> {
    const isOutermost = !this.top;
    const scope = this.top ? await this.nest(this.top.connection) : await this.openOutermost(dataSource);
    scope.connection.depth = this.scopes.push(scope);
    this.opened.add(scope);
    if (isOutermost) await scope.connection.pinned.share();
    return scope;
  }

  /** Ends the innermost scope whatever goes wrong, and then raises what did. */
  async pop(): Promise<void> {
    const scope = this.top;
    if (!scope) return;
    const { connection } = scope;
    await drain(scope);
    if (connection.turns.isRunning && scope.pending > 0) await connection.pinned.kill();
    await connection.turns.take(async () => {
      scope.hasEnded = true;
      cutTransactions(connection, this.scopes.length);
      if (connection.cleanUps.length > 0) await cleanUp(connection);
      await undo(scope);
      // More may have begun while the rollback was on its way.
      cutTransactions(connection, this.scopes.length);
      connection.standIn?.settings?.endScope(this.scopes.length);
      this.scopes.pop();
      connection.depth = this.scopes.length;
    });
    const errors = [...connection.faults.splice(0), ...(await scope.runUndos())];
    if (errors.length > 0) throw errors[0];
  }

  private async openOutermost(dataSource: DataSource): Promise<OpenScope> {
    const pinned = new PinnedConnection(dataSource, this.dialect, this.checkouts, this.lockWaits);
    const connection = new SharedConnection(pinned, new StandIn(pinned, this.code));
    await connection.journal.open();
    try {
      if (!this.code.known) await this.code.read(pinned);
    } catch (error) {
      await pinned.rollback();
      throw error;
    }
    return new OpenScope(connection);
  }

  private nest(connection: SharedConnection): Promise<OpenScope> {
    return connection.turns.take(async () => {
      if (connection.pinned.failure) await reopen(connection);
      const mark = await connection.journal.mark();
      mark.holders++;
      return new OpenScope(connection, mark);
    });
  }
}

/** Lets work that the test did not await finish inside the scope, where it is undone with the rest. */
export async function drain(scope: OpenScope): Promise<void> {
  const deadline = now() + GRACE;
  let seen;
  do {
    seen = scope.activity;
    await (scope.pending > 0 ? sleep(1) : nextTurn());
  } while ((scope.pending > 0 || scope.activity !== seen) && now() < deadline);
}

function cutTransactions(connection: SharedConnection, depth: number): void {
  for (const transaction of connection.open) {
    if (transaction.depth < depth) continue;
    if (transaction.claims.first !== undefined) warn(forgottenTransaction(transaction.claims.first));
    connection.end(transaction, 'cut');
  }
}

async function cleanUp(connection: SharedConnection): Promise<void> {
  const due = connection.cleanUps.filter(({ depth }) => depth >= connection.depth);
  connection.cleanUps = connection.cleanUps.filter((each) => !due.includes(each));
  await connection.pinned.control(due.map(({ sql }) => sql)).catch(() => undefined);
}

async function undo({ connection, mark }: OpenScope): Promise<void> {
  const { pinned, journal } = connection;
  if (!mark) {
    const fault = await connection.rollBackReally();
    if (fault) connection.faults.push(fault);
    return;
  }
  mark.holders--;
  // A failure here is kept by the connection.
  if (!pinned.failure) await journal.undo(mark.position, () => true).catch(() => undefined);
  if (!pinned.failure) return;
  journal.forgetAfter(mark);
  // If the server is still away, the next begin() tries again.
  await reopen(connection).catch(() => undefined);
}

/** Gives the outer scopes a new transaction with the rows that they had. */
export async function reopen({ pinned, journal }: SharedConnection): Promise<void> {
  await pinned.rollback();
  await journal.open().catch((error: unknown) => {
    pinned.failure ??= scopeLost(error);
    throw error;
  });
  await pinned.share();
}
