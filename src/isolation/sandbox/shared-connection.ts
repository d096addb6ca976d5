import type { QueryRunner } from 'typeorm';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { Outcome } from '../../dialect/contracts/session';
import type { FixtureError } from '../../support/errors';
import { now } from '../../support/real-timers';
import { DriverError } from './driver-error';
import { Journal } from './journal';
import type { PinnedConnection } from './pinned-connection';
import { lockFailure, scopeEnded, scopeEscaped, scopeLost } from '../scope-errors';
import { onlyAdds, type Request } from './request';
import { type SessionState, UNCHANGED } from './session-state';
import { effectOf, type Staged, type StandIn } from './stand-in';
import { Transaction } from './transaction';
import { Turns } from './turns';

/** Runs many transactions inside one real one, so that each behaves as if it had a connection to itself. */
export class SharedConnection {
  readonly open = new Set<Transaction>();
  readonly turns = new Turns(this.open);
  readonly journal: Journal;
  readonly dialect: ScopeDialect;
  /** What went wrong where no caller could be told. The scope's rollback raises it. */
  readonly faults: FixtureError[] = [];
  /** Statements to send when the scope at that depth ends. */
  cleanUps: { readonly depth: number; readonly sql: string }[] = [];
  /** How many scopes are open on it. */
  depth = 0;
  /** Whether the schema may have constraints that wait for a commit. */
  private hasDeferred = false;

  /** Work that commits has no `standIn`: it is one real transaction, and passes for nothing else. */
  constructor(
    readonly pinned: PinnedConnection,
    readonly standIn?: StandIn,
  ) {
    this.dialect = pinned.dialect;
    this.journal = new Journal(pinned, (fault) => this.faults.push(fault));
  }

  /** Sends nothing: a transaction gets its savepoint when it first needs one. */
  begin(parent: Transaction | undefined, session: SessionState): Transaction {
    const transaction = new Transaction(this.depth, parent, session);
    this.open.add(transaction);
    return transaction;
  }

  cleanUpWith(sql: string): void {
    this.cleanUps.push({ depth: this.depth, sql });
  }

  /** Ends the real transaction, and leaves its connection as it was found. */
  async rollBackReally(): Promise<FixtureError | undefined> {
    if (!this.pinned.failure) await this.standIn?.settings?.restore().catch(() => undefined);
    return this.pinned.rollback();
  }

  run(transaction: Transaction, request: Request): Promise<Outcome> {
    return this.turns.take(() => this.send(transaction, request), transaction, request.sql);
  }

  /** Runs a statement that is a transaction by itself. */
  runAlone(parent: Transaction | undefined, session: SessionState, request: Request): Promise<Outcome> {
    const transaction = this.begin(parent, session);
    transaction.isOneStatement = true;
    const job = async (): Promise<Outcome> => {
      try {
        const outcome = await this.send(transaction, request);
        await this.settle(transaction);
        return outcome;
      } finally {
        this.end(transaction);
      }
    };
    return this.turns.take(job, transaction, request.sql);
  }

  commit(transaction: Transaction): Promise<void> {
    // PostgreSQL answers the COMMIT of an aborted transaction with a rollback, and no error.
    if (transaction.state === 'aborted') return this.rollback(transaction);
    return this.turns.take(async () => {
      try {
        this.assertUsable(transaction, 'COMMIT');
        await this.settle(transaction);
      } finally {
        this.end(transaction);
      }
    });
  }

  rollback(transaction: Transaction): Promise<void> {
    return this.turns.take(async () => {
      if (transaction.isOver) return;
      try {
        if (!this.pinned.failure) await this.undo(transaction, 0);
      } finally {
        for (const other of this.open) if (other !== transaction && other.isWithin(transaction)) this.end(other, 'cut');
        this.end(transaction);
      }
    });
  }

  savepoint(transaction: Transaction, name: string): Promise<void> {
    return this.turns.take(async () => {
      this.assertUsable(transaction, 'SAVEPOINT');
      const mark = await this.journal.mark();
      mark.holders++;
      transaction.savepoints.push({ name, mark, changes: transaction.session.changes });
      await this.prepareUndo(transaction);
    }, transaction);
  }

  /** Releases the transaction's savepoint at `index`, or rolls back to it. */
  leaveSavepoint(transaction: Transaction, index: number, how: 'release' | 'rollback-to'): Promise<void> {
    return this.turns.take(async () => {
      if (how === 'rollback-to' && transaction.state === 'aborted') transaction.state = 'open';
      this.assertUsable(transaction, 'RELEASE SAVEPOINT');
      for (const { mark } of transaction.savepoints.splice(how === 'release' ? index : index + 1)) mark.holders--;
      if (how === 'release') return;
      const { mark, changes } = transaction.savepoints[index]!;
      if (this.dialect.settings?.rollBack) transaction.session.changes = changes;
      await this.undo(transaction, mark.position);
    }, transaction);
  }

  end(transaction: Transaction, state: 'ended' | 'cut' = 'ended'): void {
    if (!this.open.delete(transaction)) return;
    transaction.state = state;
    if (this.dialect.settings?.rollBack) transaction.session.changes = transaction.changesAfter;
    for (const { mark } of transaction.savepoints.splice(0)) mark.holders--;
    const { parent, start } = transaction;
    if (!start) return;
    // The load may yet fail, and must then undo what its hooks wrote.
    if (parent && !parent.isOver && (parent.start?.position ?? Infinity) > start.position) {
      if (parent.start) parent.start.holders--;
      parent.start = start;
    } else start.holders--;
  }

  /** The error that the driver would raise, on engines where it raises one. */
  driverError(name: keyof ScopeDialect['errors']): Error | undefined {
    const fields = this.dialect.errors[name];
    return fields && new DriverError(fields);
  }

  private assertUsable(transaction: Transaction, sql: string): void {
    if (transaction.isOver) throw scopeEnded(sql);
    if (this.pinned.failure) throw this.pinned.failure;
    if (!this.pinned.isHeld) throw scopeEnded(sql);
    if (transaction.state === 'aborted') throw this.driverError('aborted')!;
  }

  private async send(transaction: Transaction, request: Request): Promise<Outcome> {
    const { dialect, journal, pinned, standIn } = this;
    const { sql } = request;
    this.assertUsable(transaction, sql);
    const code = standIn && (standIn.codeFor(request) ?? (await standIn.cache.read(pinned)));
    this.hasDeferred ||= code?.hasDeferred ?? false;
    const effect = code ? effectOf(request, code) : request.effect;
    const changes = effect !== 'read' && effect !== 'lock';
    const mayBeUndone = !transaction.isOneStatement || this.hasDeferred || transaction.parent !== undefined;
    if (pinned.owesBegin && !request.canOpen) await pinned.begin();
    if (dialect.failureAborts || (changes && mayBeUndone)) await this.prepareUndo(transaction);
    if (effect !== 'read' || transaction.isStrict) transaction.claims.add(sql, now());

    let staged: Staged | undefined;
    const sendAgain = async (): Promise<Outcome> => {
      await staged?.again();
      return request.send(pinned.runner, staged?.sql ?? sql);
    };
    let outcome: Outcome;
    try {
      if (changes && !request.isOurs) this.noteEffects(transaction, sql, effect);
      const staging = code && standIn.stage(transaction, { ...request, effect }, code, this.depth);
      staged = staging instanceof Promise ? await staging : staging;
      const send = (runner: QueryRunner, opening?: readonly string[]): Promise<Outcome> =>
        request.send(runner, staged?.sql ?? sql, opening);
      outcome = await (pinned.owesBegin ? pinned.beginWith({ send }) : send(pinned.runner));
    } catch (error) {
      if (changes && !dialect.failureAborts) journal.writes.push({ owner: transaction, sql, send: sendAgain });
      await this.recover(transaction, error);
      throw this.depth > 0 && dialect.isLockFailure(error) ? lockFailure(error) : error;
    }
    if (changes && dialect.committed?.(outcome.raw)) {
      this.faults.push((pinned.failure = scopeEscaped(sql)));
      throw pinned.failure;
    }
    if (changes) {
      // Any write may be made again, after a rival's rollback or around committed(). A load's rows have their keys.
      const keyed = dialect.withKeys && (!request.isOurs || this.turns.rivalsOf(transaction).length > 0);
      const kept = keyed ? await dialect.withKeys!(pinned.runner, sql, outcome) : outcome;
      const isOpaque = !request.isOurs && !/^\s*(INSERT|UPDATE|DELETE)\b/i.test(sql);
      journal.writes.push({
        owner: transaction,
        sql,
        send: sendAgain,
        outcome: kept,
        onlyAdds: onlyAdds(request),
        changesSchema: request.effect === 'schema',
        isOpaque,
      });
    }
    const finishing = staged?.finish(outcome);
    if (finishing) await finishing.catch((error: unknown) => Promise.reject((pinned.failure ??= scopeLost(error))));
    return outcome;
  }

  /** Sees to a savepoint that undoes the transaction's next statement without anyone else's. */
  private async prepareUndo(transaction: Transaction): Promise<void> {
    if (transaction.start && this.journal.writes.at(-1)?.owner === transaction) return;
    const mark = await this.journal.mark();
    if (transaction.start) return;
    transaction.start = mark;
    mark.holders++;
  }

  /** Notes what a real commit would have to check. */
  private noteEffects(transaction: Transaction, sql: string, effect: Request['effect']): void {
    const refusal = transaction.mode.readOnly && effect !== 'call' && this.driverError('readOnly');
    if (refusal) throw refusal;
    if (effect === 'schema' && /\bDEFERRED\b/i.test(sql)) this.hasDeferred = true;
    if (effect !== 'write' && this.dialect.deferred?.request.test(sql)) transaction.defersConstraints = true;
  }

  private async recover(transaction: Transaction, error: unknown): Promise<void> {
    const { dialect, pinned } = this;
    if (pinned.failure) return;
    if (dialect.failureAborts) {
      if (!transaction.isOver) transaction.state = 'aborted';
      // The failure to report is the statement's own. A failure here is kept by the connection.
      await this.undo(transaction, transaction.savepoints.at(-1)?.mark.position ?? 0, true).catch(() => undefined);
    } else if (!(await dialect.survived?.(pinned.runner).catch(() => false))) pinned.failure ??= scopeLost(error);
  }

  /** Does what a real commit does besides keeping the rows. */
  private async settle(transaction: Transaction): Promise<void> {
    const { defersConstraints, claims, parent, session } = transaction;
    const due = (this.hasDeferred || defersConstraints) && claims.first !== undefined && !parent;
    // The check covers the whole connection, so it would fail on what another transaction has yet to put right.
    if (due && this.turns.rivalsOf(transaction).length === 0) await this.checkDeferred(transaction);
    const { changes } = session;
    if (changes.local.size === 0) transaction.changesAfter = changes;
    else transaction.changesAfter = changes.session.size > 0 ? { ...changes, local: UNCHANGED.local } : UNCHANGED;
  }

  private async checkDeferred(transaction: Transaction): Promise<void> {
    const { session } = transaction;
    const { changes } = session;
    const send = async (): Promise<Outcome> => {
      // A deferred trigger may read a setting, or a table whose policy does.
      await this.standIn?.resume(session, changes);
      await this.dialect.deferred?.check(this.pinned.runner, transaction.defersConstraints);
      return { rows: [] };
    };
    try {
      this.journal.writes.push({ owner: transaction, sql: 'COMMIT', onlyAdds: true, send, outcome: await send() });
    } catch (error) {
      await this.undo(transaction, 0, this.dialect.failureAborts);
      throw error;
    }
  }

  private async undo(transaction: Transaction, position: number, aborted = false): Promise<void> {
    if (!transaction.start) return;
    const start = Math.max(position, transaction.start.position);
    await this.journal.undo(start, ({ owner }) => owner?.isWithin(transaction) ?? false, aborted);
  }
}
