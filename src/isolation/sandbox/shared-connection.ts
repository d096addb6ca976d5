import { QueryFailedError, type QueryRunner } from 'typeorm';
import { type Effect, insertedTable } from '../../dialect/statements/command';
import type { Outcome, ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { FixtureError } from '../../support/errors';
import { now } from '../../support/real-timers';
import { Journal } from './journal';
import type { PinnedConnection } from './pinned-connection';
import { lockFailure, scopeEnded, scopeEscaped, scopeLost } from '../scope-errors';
import { Transaction } from './transaction';
import { Turns } from './turns';

export interface Request {
  readonly sql: string;
  readonly parameters?: unknown;
  readonly effect: Effect;
  /** Set on our own statements, which look after their settings and constraints themselves. */
  readonly isOurs?: boolean;
  /** Whether `send` takes the statements that begin the real transaction. */
  readonly canOpen?: boolean | undefined;
  send(runner: QueryRunner, opening?: readonly string[]): Promise<Outcome>;
}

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
  hasDeferred = false;

  constructor(readonly pinned: PinnedConnection) {
    this.dialect = pinned.dialect;
    this.journal = new Journal(pinned, (fault) => this.faults.push(fault));
  }

  /** Sends nothing: a transaction gets its savepoint when it first needs one. */
  begin(parent: Transaction | undefined): Transaction {
    const transaction = new Transaction(this.depth, parent);
    this.open.add(transaction);
    return transaction;
  }

  /** For a caller that will use the driver's connection itself. */
  ensureBegun(): Promise<void> {
    const { pinned } = this;
    return this.turns.take(async () => (pinned.owesBegin && pinned.isHeld ? pinned.begin() : undefined));
  }

  run(transaction: Transaction, request: Request): Promise<Outcome> {
    return this.turns.take(() => this.send(transaction, request, true), transaction, request.sql);
  }

  /** Runs a statement that is a transaction by itself. */
  runAlone(parent: Transaction | undefined, request: Request): Promise<Outcome> {
    const transaction = this.begin(parent);
    const job = async (): Promise<Outcome> => {
      try {
        const outcome = await this.send(transaction, request, this.hasDeferred || parent !== undefined);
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
      transaction.savepoints.push({ name, mark });
      await this.prepareUndo(transaction);
    }, transaction);
  }

  /** Releases the transaction's savepoint at `index`, or rolls back to it. */
  leaveSavepoint(transaction: Transaction, index: number, how: 'release' | 'rollback-to'): Promise<void> {
    return this.turns.take(async () => {
      if (how === 'rollback-to' && transaction.state === 'aborted') transaction.state = 'open';
      this.assertUsable(transaction, 'RELEASE SAVEPOINT');
      for (const { mark } of transaction.savepoints.splice(how === 'release' ? index : index + 1)) mark.holders--;
      if (how === 'rollback-to') await this.undo(transaction, transaction.savepoints[index]!.mark.position);
    }, transaction);
  }

  end(transaction: Transaction, state: 'ended' | 'cut' = 'ended'): void {
    if (!this.open.delete(transaction)) return;
    transaction.state = state;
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
  driverError(name: keyof ScopeDialect['errors'], sql: string): Error | undefined {
    const fields = this.dialect.errors[name];
    return fields && new QueryFailedError(sql, [], Object.assign(new Error(fields.message), { code: fields.code }));
  }

  private assertUsable(transaction: Transaction, sql: string): void {
    if (transaction.isOver) throw scopeEnded(sql);
    if (this.pinned.failure) throw this.pinned.failure;
    if (!this.pinned.isHeld) throw scopeEnded(sql);
    if (transaction.state === 'aborted') throw this.driverError('aborted', sql)!;
  }

  private async send(transaction: Transaction, request: Request, mayBeUndone: boolean): Promise<Outcome> {
    const { dialect, journal, pinned } = this;
    const { sql, effect } = request;
    const changes = effect !== 'read' && effect !== 'lock';
    this.assertUsable(transaction, sql);
    if (pinned.owesBegin && !request.canOpen) await pinned.begin();
    if (dialect.failureAborts || (changes && mayBeUndone)) await this.prepareUndo(transaction);
    if (effect !== 'read' || transaction.mode.strict) transaction.claims.add(sql, now());
    const send = (): Promise<Outcome> => request.send(pinned.runner);
    let outcome: Outcome;
    try {
      if (changes && !request.isOurs) await this.noteEffects(transaction, request);
      outcome = await (pinned.owesBegin ? pinned.beginWith(request) : send());
    } catch (error) {
      if (changes && !dialect.failureAborts) journal.writes.push({ owner: transaction, sql, send });
      await this.recover(transaction, error);
      throw this.depth > 0 && dialect.isLockFailure(error) ? lockFailure(error) : error;
    }
    if (!changes) return outcome;
    if (dialect.committed?.(outcome.raw)) {
      this.faults.push((pinned.failure = scopeEscaped(sql)));
      throw pinned.failure;
    }
    const keyed = dialect.withKeys && this.turns.rivalsOf(transaction).length > 0;
    const kept = keyed ? await dialect.withKeys!(pinned.runner, sql, outcome) : outcome;
    journal.writes.push({ owner: transaction, sql, send, outcome: kept, onlyAdds: onlyAdds(request) });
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

  /** Notes what a real commit would have to check or put back. */
  private async noteEffects(transaction: Transaction, { sql, parameters, effect }: Request): Promise<void> {
    const refusal = transaction.mode.readOnly && effect !== 'call' && this.driverError('readOnly', sql);
    if (refusal) throw refusal;
    if (effect === 'schema' && /\bDEFERRED\b/i.test(sql)) this.hasDeferred = true;
    if (effect === 'write') return;
    if (this.dialect.deferred?.request.test(sql)) transaction.defersConstraints = true;
    const read = this.dialect.localSettings?.(sql, parameters);
    if (read) transaction.restoreSettings.unshift(await read(this.pinned.runner));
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
    const { defersConstraints, restoreSettings, claims, parent } = transaction;
    const due = (this.hasDeferred || defersConstraints) && claims.first !== undefined && !parent;
    // The check covers the whole connection, so it would fail on what another transaction has yet to put right.
    const checks = due && this.turns.rivalsOf(transaction).length === 0;
    if (!checks && restoreSettings.length === 0) return;
    const send = async (): Promise<Outcome> => {
      if (checks) await this.dialect.deferred?.check(this.pinned.runner, defersConstraints);
      for (const restore of restoreSettings) await restore();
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

/** A load's own updates complete the rows that it has just added. A SELECT that calls a function is taken on trust. */
function onlyAdds({ sql, isOurs }: Request): boolean {
  if (isOurs) return !/^\s*(WITH\s+\S+\s+AS\s*\(\s*)?(DELETE|TRUNCATE)\b/i.test(sql);
  return /^\s*SELECT\b/i.test(sql) || (insertedTable(sql) !== undefined && !/\b(UPDATE|REPLACE|DELETE)\b/i.test(sql));
}
