import { type Driver, QueryFailedError, type QueryRunner } from 'typeorm';
import type { Query, TappedConnection } from '../../dialect/contracts/pool-dialect';
import type { Outcome } from '../../dialect/contracts/session';
import { type Command, stepsOf, type TransactionMode } from '../../dialect/statements/command';
import { Queue } from '../../support/queue';
import { refusedStatement, scopeEnded } from '../scope-errors';
import { directRunner } from './direct-runner';
import type { Request } from './request';
import { type SessionState, UNCHANGED } from './session-state';
import type { Transaction } from './transaction';

/** What a connection of the application needs of the shared one. */
export interface Shared {
  readonly dialect: { readonly beginCommits: boolean; readonly savepointBegins: boolean };
  begin(parent: Transaction | undefined, state: SessionState): Transaction;
  run(transaction: Transaction, request: Request): Promise<Outcome>;
  runAlone(parent: Transaction | undefined, state: SessionState, request: Request): Promise<Outcome>;
  commit(transaction: Transaction): Promise<void>;
  rollback(transaction: Transaction): Promise<void>;
  savepoint(transaction: Transaction, name: string): Promise<void>;
  leaveSavepoint(transaction: Transaction, index: number, how: 'release' | 'rollback-to'): Promise<void>;
  /** Sends this when the present scope ends. */
  cleanUpWith(sql: string): void;
  driverError(name: 'noTransaction'): Error | undefined;
}

/** The outcome of a statement that we answer ourselves. */
export function answered(kind: Command['kind']): Outcome {
  return { rows: [], tag: { 'set-mode': 'SET', 'rollback-to': 'ROLLBACK' }[kind as string] ?? kind.toUpperCase() };
}

/** One of the application's connections. Inside a scope it answers BEGIN, COMMIT and ROLLBACK itself. */
export class Client {
  current: { readonly connection: Shared; readonly transaction: Transaction } | undefined;
  /** Answers the COMMIT and ROLLBACK of a runner that was lent to a load's hooks. */
  lender: ((kind: 'commit' | 'rollback') => Promise<void>) | undefined;
  /** Whether it began a transaction outside any scope, and has not ended it. */
  isInRealTransaction = false;
  /** Whether the application had it before it was tapped, and so may have begun a transaction unseen. */
  wasOutBefore = false;
  wasTakenInScope = false;
  /** Whether a later test may use it again after its transaction was cut short. */
  outlivesTests = false;
  /** While a scope's transaction is on its real session, closing it is put off until here. */
  putOff: (() => void)[] | undefined;
  private nextMode: TransactionMode = {};
  private begunBySavepoint = false;
  private readonly queue = new Queue();
  private waiting: Promise<unknown> | undefined;

  constructor(
    private readonly driver: Driver,
    readonly tapped: TappedConnection | undefined,
    readonly state: SessionState,
    private direct?: QueryRunner,
  ) {}

  /** Sends on its real connection. */
  get directRunner(): QueryRunner {
    return (this.direct ??= directRunner(this.driver, this.tapped?.direct));
  }

  get isWaiting(): boolean {
    return this.waiting !== undefined;
  }

  /** Sends once `blocker` and the connection's earlier statements allow. */
  after<T>(blocker: Promise<unknown> | undefined, send: () => Promise<T>): Promise<T> {
    return this.hold(Promise.allSettled([this.waiting, blocker]).then(() => ({ routed: send() })));
  }

  /** Keeps later statements from overtaking one that has yet to be sent. */
  async hold<T>(started: Promise<{ routed: Promise<T> }>): Promise<T> {
    const waiting = (this.waiting = Promise.allSettled([this.waiting, started]));
    void waiting.then(() => this.waiting === waiting && (this.waiting = undefined));
    return (await started).routed;
  }

  noteCheckout(isInScope: boolean): void {
    this.wasOutBefore = this.outlivesTests = false;
    this.wasTakenInScope = isInScope;
    if (this.current?.transaction.state === 'cut') this.current = this.lender = undefined;
  }

  /** For statements that go to its real session. */
  noteOutside(commands: readonly Command[]): void {
    for (const command of commands) {
      if (command.kind === 'begin') this.isInRealTransaction = true;
      if (command.kind === 'commit' || command.kind === 'rollback') this.isInRealTransaction = command.chain;
    }
    this.state.baseline = undefined;
  }

  endsOlderTransaction([command, more]: readonly Command[]): boolean {
    const isEnd = !more && (command?.kind === 'commit' || command?.kind === 'rollback');
    return isEnd && this.wasOutBefore && !this.current && !this.putOff;
  }

  /** Ends its transaction and forgets its settings, as the server does for a session that is reset or closed. */
  reset(): Promise<void> {
    return this.queue.run(async () => {
      await this.finish('rollback');
      this.state.changes = UNCHANGED;
    });
  }

  close(close: () => void): void {
    if (this.current) this.reset().catch(() => undefined);
    if (!this.putOff?.push(close)) close();
  }

  query(
    connection: Shared,
    parent: Transaction | undefined,
    query: Query,
    commands: readonly Command[],
    scope: { readonly hasEnded: boolean } | undefined,
  ): Promise<Outcome[]> {
    return this.queue.run(async () => {
      if (parent?.beforeQuery) await parent.beforeQuery();
      const outcomes: Outcome[] = [];
      try {
        for (const command of stepsOf(query.sql, commands, query.parameters)) {
          // It waited behind another statement of this connection, and would now land in the scope outside.
          if (scope?.hasEnded && command.kind !== 'rollback') throw scopeEnded(command.sql);
          outcomes.push(await this.obey(connection, parent, command, query));
        }
      } catch (error) {
        // A statement of ours, such as the check at a commit, went through a runner. The application's own will wrap it again.
        throw this.tapped && error instanceof QueryFailedError ? (error.driverError as Error) : error;
      }
      return outcomes;
    });
  }

  run(connection: Shared, parent: Transaction | undefined, request: Request): Promise<Outcome> {
    return this.current
      ? connection.run(this.current.transaction, request)
      : connection.runAlone(parent, this.state, request);
  }

  private async obey(
    connection: Shared,
    parent: Transaction | undefined,
    command: Command,
    query: Query,
  ): Promise<Outcome> {
    const transaction = this.current?.transaction;
    const run = (effect: Request['effect']): Promise<Outcome> =>
      this.run(connection, parent, {
        sql: command.sql,
        parameters: query.parameters,
        effect,
        send: (runner, sql) => query.send(runner, sql),
      });
    const begin = (mode: TransactionMode): Transaction => {
      this.current = { connection, transaction: connection.begin(parent, this.state) };
      this.current.transaction.mode = { ...this.nextMode, ...mode };
      this.nextMode = {};
      this.begunBySavepoint = command.kind === 'savepoint';
      return this.current.transaction;
    };
    switch (command.kind) {
      case 'refused':
        throw refusedStatement(command.sql, command.reason);
      case 'run':
        if (command.cleanUp) connection.cleanUpWith(command.cleanUp);
        return run(command.effect);
      case 'begin':
        if (this.lender) break;
        if (transaction && connection.dialect.beginCommits) await this.finish('commit');
        if (!this.current) begin(command.mode);
        break;
      case 'set-mode':
        if (transaction) transaction.mode = { ...transaction.mode, ...command.mode };
        else if (connection.dialect.beginCommits) this.nextMode = command.mode;
        break;
      case 'commit':
      case 'rollback': {
        const kind = transaction?.state === 'aborted' ? 'rollback' : command.kind;
        await this.finish(command.kind);
        if (command.chain && transaction) begin(transaction.mode);
        return answered(kind);
      }
      case 'savepoint': {
        const owner = transaction ?? (connection.dialect.savepointBegins ? begin({}) : undefined);
        const refusal = owner ? undefined : connection.driverError('noTransaction');
        if (refusal) throw refusal;
        if (owner) await connection.savepoint(owner, command.name);
        break;
      }
      default: {
        const index = transaction?.savepoints.findLastIndex(({ name }) => name === command.name) ?? -1;
        const refusal = transaction ? undefined : connection.driverError('noTransaction');
        if (refusal) throw refusal;
        // The server has no such savepoint either, and says so in its own words.
        if (!transaction || index < 0) return run('read');
        if (command.kind === 'release' && index === 0 && this.begunBySavepoint) await this.finish('commit');
        else await connection.leaveSavepoint(transaction, index, command.kind);
      }
    }
    return answered(command.kind);
  }

  private async finish(kind: 'commit' | 'rollback'): Promise<void> {
    const { current, lender } = this;
    this.current = this.lender = undefined;
    await (lender ? lender(kind) : current?.connection[kind](current.transaction));
  }
}
