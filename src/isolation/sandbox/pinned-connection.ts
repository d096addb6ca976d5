import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, Driver, QueryRunner } from 'typeorm';
import { logSent } from '../../dialect/logged';
import type { Bracket, ScopeDialect } from '../../dialect/contracts/scope-dialect';
import { type FixtureError, messageOf } from '../../support/errors';
import { type Checkout, connectionFailed } from './checkout';
import type { LockWaits } from './lock-waits';
import type { SessionState } from './session-state';
import { changesKept, olderTransaction, scopeLost } from '../scope-errors';

const JOINED: Bracket = {
  begin: ['SAVEPOINT fixture_graph'],
  commit: ['RELEASE SAVEPOINT fixture_graph'],
  rollback: ['ROLLBACK TO SAVEPOINT fixture_graph', 'RELEASE SAVEPOINT fixture_graph'],
};

/** Where the connection comes from. */
export interface Checkouts {
  checkOut(dataSource: DataSource): Promise<Checkout>;
  widen(driver: Driver, by: number): () => void;
}

const ownCheckout = new AsyncLocalStorage<true>();
let ownCheckouts = 0;

/** Whether the caller is a checkout hook that an open scope is waiting for. Its statements cannot wait for that scope. */
export function isOwnCheckout(): boolean {
  return ownCheckouts > 0 && ownCheckout.getStore() === true;
}

/**
 * One connection of the pool, with the real transaction on it. Under a scope it stays in the pool, since whatever the
 * application sends on it is routed like any other's. So the pool is as large as ever, even a pool of one.
 */
export class PinnedConnection {
  /** The driver's own connection object, without its tap. */
  raw!: object;
  /** Goes up whenever the transaction is rolled back, in whole or in part. */
  rewinds = 0;
  /** Whether the DataSource has no other connection. */
  isOnly = false;
  /** Why nothing more may be sent. Without the transaction, a statement would commit. */
  failure: FixtureError | undefined;
  isHeld = false;
  /** Whether the connection is held, but its transaction has yet to begin. */
  owesBegin = false;
  private checkout!: Checkout;
  private isShared = false;
  private bracket: Bracket;
  /** Set when a rollback has left changes behind, until that is reported. */
  private fault: FixtureError | undefined;

  constructor(
    readonly dataSource: DataSource,
    readonly dialect: ScopeDialect,
    private readonly checkouts: Checkouts,
    /** Given for a scope, and left out for work that commits. */
    private readonly lockWaits?: LockWaits,
  ) {
    this.bracket = lockWaits ? dialect.scope(dataSource.driver) : dialect.transaction;
  }

  /** The session that it has of its own. */
  get state(): SessionState {
    return this.checkout.client.state;
  }

  private get held(): QueryRunner {
    return this.checkout.client.directRunner;
  }

  /** Gives it back to the pool. From now on the application's statements must be routed to the scope. */
  async share(): Promise<void> {
    this.isShared = true;
    if (this.isHeld && !this.isOnly) await this.checkout.release();
  }

  /** Sends a read of ours that no logger hears of, and gives the driver's own answer. */
  ask(sql: string): Promise<unknown> {
    return this.dialect.sendDirectly?.(this.raw, sql) ?? this.held.query(sql);
  }

  get runner(): QueryRunner {
    // Whatever was sent on it now would commit.
    if (this.owesBegin) throw scopeLost('Its transaction has not begun.');
    return this.held;
  }

  /** Takes a connection for a scope. On a server, the transaction may then begin with its first statement. */
  async reserve(): Promise<void> {
    await this.connect();
    this.owesBegin = true;
    if (this.isOnly || !this.lockWaits?.isShort(this.raw)) await this.begin();
  }

  async begin(): Promise<void> {
    try {
      // A connection may have died while it lay in the pool.
      for (let attempt = 1; ; attempt++) {
        if (!this.isHeld) await this.connect();
        try {
          await this.lockWaits?.shorten(this.held, this.raw);
          await this.send(this.bracket.begin, true);
          this.failure = undefined;
          return;
        } catch (error) {
          await this.release(true);
          const wasKilled = this.owesBegin && this.failure;
          if (this.isOnly || wasKilled || attempt === 3) throw connectionFailed(error);
        }
      }
    } catch (error) {
      throw (this.failure ??= error as FixtureError);
    } finally {
      this.owesBegin = false;
    }
  }

  /** Begins the transaction and sends its first statement, in one round trip. */
  async beginWith<T>(first: { send(runner: QueryRunner, opening?: readonly string[]): Promise<T> }): Promise<T> {
    try {
      const result = await first.send(this.held, this.bracket.begin);
      this.owesBegin = false;
      return result;
    } catch (error) {
      // Nothing tells whether the transaction began, but it holds nothing yet either.
      if (!this.failure) await this.sendRollback();
      if (this.failure) throw error;
      const hadDied = !this.isHeld && !/timeout/i.test(messageOf(error));
      await this.begin();
      if (!hadDied) throw error;
      return first.send(this.held);
    }
  }

  /** Sends statements of ours that cannot fail while the transaction is there. */
  async control(statements: readonly string[]): Promise<unknown> {
    if (this.failure) throw this.failure;
    if (this.owesBegin) await this.begin();
    try {
      return await this.send(statements);
    } catch (error) {
      throw (this.failure ??= scopeLost(error));
    }
  }

  /** Goes back to the start of the real transaction, which so needs no savepoint. */
  async restart(): Promise<FixtureError | undefined> {
    const { rollback, begin } = this.bracket;
    if (this.dialect.batches) await this.control([...rollback, ...begin]);
    else {
      // The next statement would clear the rollback's warnings.
      await this.noteRollback(await this.control(rollback));
      await this.control(begin);
    }
    return this.takeFault();
  }

  async commit(): Promise<void> {
    if (this.failure) throw this.failure;
    await this.send(this.bracket.commit);
    await this.release(false);
  }

  /** Never fails: a connection that cannot roll back is closed, which has the same effect. */
  async rollback(): Promise<FixtureError | undefined> {
    if (this.isHeld && !this.owesBegin) await this.sendRollback();
    await this.release(false).catch(() => undefined);
    this.owesBegin = this.isShared = false;
    return this.takeFault();
  }

  /** Stops a statement that will not end. Closing the socket would leave it running, with its locks. */
  async kill(): Promise<void> {
    if (this.isOnly || !this.isHeld || !this.dialect.killStatement) return;
    this.failure ??= scopeLost('It was closed, because a statement was still running when the test ended.');
    const statement = this.dialect.killStatement(this.raw);
    await this.dialect.cancelStatement?.(this.raw);
    await this.release(true);
    const other = await this.checkOut().catch(() => undefined);
    await other?.client.directRunner.query(statement).catch(() => undefined);
    await other?.release();
  }

  private async sendRollback(): Promise<void> {
    this.rewinds++;
    try {
      await this.noteRollback(await this.send(this.bracket.rollback, true));
    } catch {
      await this.release(true);
    }
  }

  private async noteRollback(result: unknown): Promise<void> {
    if (await this.dialect.keptChanges?.(result, (sql) => this.ask(sql)).catch(() => true)) this.fault = changesKept();
  }

  private takeFault(): FixtureError | undefined {
    const { fault } = this;
    this.fault = undefined;
    return fault;
  }

  private async connect(): Promise<void> {
    this.checkout = await this.checkOut();
    const { client, connection } = this.checkout;
    this.raw = connection;
    this.isHeld = true;
    this.isOnly = !client.tapped;
    client.putOff = [];
    if (this.isShared) await this.share();
    if (!this.isOnly || !this.dialect.isInTransaction(this.dataSource, this.raw)) return;
    if (!this.lockWaits) this.bracket = JOINED;
    else {
      await this.release(false);
      throw olderTransaction();
    }
  }

  /** With a scope open, the application may be holding every connection of the pool. */
  private async checkOut(): Promise<Checkout> {
    const { checkouts, dataSource } = this;
    if (!this.lockWaits || !this.checkout) return checkouts.checkOut(dataSource);
    const narrow = checkouts.widen(dataSource.driver, 1);
    ownCheckouts++;
    try {
      return await ownCheckout.run(true, () => checkouts.checkOut(dataSource));
    } finally {
      if (--ownCheckouts === 0) ownCheckout.disable();
      narrow();
    }
  }

  /** Gives the result of the first round trip. `isDirect` is for what every test sends, and no caller sees fail. */
  private async send(statements: readonly string[], isDirect = false): Promise<unknown> {
    const { dialect, held: runner } = this;
    const results: unknown[] = [];
    for (const sql of dialect.batches ? [statements.join('; ')] : statements) {
      const goesDirectly = isDirect && dialect.sendDirectly && !runner.isReleased;
      if (goesDirectly) logSent(this.dataSource, runner, { sql });
      results.push(await (goesDirectly ? dialect.sendDirectly!(this.raw, sql) : runner.query(sql)));
    }
    return results[0];
  }

  private async release(discard: boolean): Promise<void> {
    if (!this.isHeld) return;
    this.isHeld = false;
    const { client } = this.checkout;
    const closings = client.putOff ?? [];
    client.putOff = undefined;
    if (discard) client.tapped?.discard();
    for (const close of closings) close();
    if (!this.isShared || this.isOnly) await this.checkout.release();
  }
}
