import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, QueryRunner } from 'typeorm';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { AtomicSession, Execute, Session, Statement } from '../../dialect/contracts/session';
import type { Client } from './client';
import { OpenScope } from '../open-scope';
import { connectionOf, PinnedConnection } from './pinned-connection';
import { Queue } from '../../support/queue';
import { directRunner } from './runner-patch';
import { scopeEnded } from '../scope-errors';
import { drain } from '../scope-stack';
import { type Request, SharedConnection } from './shared-connection';
import type { Transaction } from './transaction';

/** A piece of our own work that is under way. */
interface Running {
  readonly scope: OpenScope;
  readonly transaction: Transaction;
  /** Work that its hooks start. */
  readonly queue: Queue;
  isFinished: boolean;
}

interface Saving {
  autoSave(): Promise<void>;
}

type Work<T> = (session: AtomicSession) => Promise<T>;

/** Runs our own work, and knows which queries come from its hooks. */
export class Sessions {
  /** Work outside any scope. */
  readonly queue = new Queue();
  /** Set while work that commits has the DataSource's only connection. */
  exclusive: Promise<unknown> | undefined;
  private readonly context = new AsyncLocalStorage<Running>();
  private contexts = 0;
  private listeners: { readonly of: unknown; readonly exist: boolean } | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: ScopeDialect,
    private readonly clientOf: (runner: QueryRunner) => Client,
  ) {}

  /** The work whose hook is calling. */
  get caller(): Running | undefined {
    const running = this.contexts > 0 ? this.context.getStore() : undefined;
    return running?.isFinished ? undefined : running;
  }

  atomically<T>(scope: OpenScope | undefined, execute: Execute, work: Work<T>): Promise<T> {
    const { caller } = this;
    const parent = caller?.transaction.isOver ? undefined : caller;
    const home = scope ?? parent?.scope;
    const { queue } = caller ?? home ?? this;
    if (!home) return queue.run(() => this.runAndCommit(execute, work));
    const run = (): Promise<T> => queue.run(() => this.run(home, parent?.transaction, execute, work));
    return home.track(() => parent?.transaction.beforeQuery?.().then(run) ?? run());
  }

  directly<T>(execute: Execute, work: (session: Session) => Promise<T>): Promise<T> {
    return (this.caller ?? this).queue.run(async () => {
      const runner = directRunner(this.dataSource);
      Object.assign(runner, { manager: this.dataSource.createEntityManager(runner) });
      await connectionOf(runner);
      try {
        return await work({ run: (statement) => execute(runner, statement), runner: () => Promise.resolve(runner) });
      } finally {
        await runner.release();
      }
    });
  }

  private async runAndCommit<T>(execute: Execute, work: Work<T>): Promise<T> {
    const pinned = new PinnedConnection(this.dataSource, this.dialect);
    const scope = new OpenScope(new SharedConnection(pinned));
    await scope.connection.journal.open();
    let free = (): void => undefined;
    if (pinned.isOnly) this.exclusive = new Promise<void>((resolve) => (free = resolve));
    const end = async (kind: 'commit' | 'rollback'): Promise<void> => {
      const { connection } = scope;
      try {
        await connection.turns.take(async () => {
          for (const transaction of connection.open) connection.end(transaction, 'cut');
          if (kind === 'commit' && connection.faults[0]) throw connection.faults[0];
          if (kind === 'commit') await pinned.commit();
        });
      } finally {
        await pinned.rollback();
        this.exclusive = undefined;
        free();
        // sql.js saves to its file on a release, and could not while the transaction was open.
        if ('autoSave' in this.dataSource.driver) await (this.dataSource.driver as unknown as Saving).autoSave();
      }
    };
    return this.run(scope, undefined, execute, work, end);
  }

  private async run<T>(
    scope: OpenScope,
    parent: Transaction | undefined,
    execute: Execute,
    work: Work<T>,
    endReally?: (kind: 'commit' | 'rollback') => Promise<void>,
  ): Promise<T> {
    if (scope.hasEnded) throw scopeEnded();
    const { connection } = scope;
    const transaction = connection.begin(parent);
    let hasEnded = false;
    const end = async (kind: 'commit' | 'rollback'): Promise<void> => {
      if (hasEnded) return;
      hasEnded = true;
      if (endReally && kind === 'commit') await drain(scope);
      // A hook has swallowed a failure, and PostgreSQL has dropped the work.
      const failure =
        kind === 'commit' && transaction.state === 'aborted' && connection.driverError('aborted', 'COMMIT');
      const how = failure ? 'rollback' : kind;
      await (endReally ? endReally(how) : connection[how](transaction));
      if (failure) throw failure;
    };
    let lent: Promise<QueryRunner> | undefined;
    const session: AtomicSession = {
      run: (statement: Statement) =>
        connection.run(transaction, {
          sql: statement.sql,
          effect: statement.readOnly ? 'read' : 'write',
          isOurs: true,
          canOpen: statement.recurs,
          send: senderOf(statement, execute),
        }),
      runner: () => (lent ??= this.lend(connection, transaction, end)),
      async callOut(code, prepare) {
        let preparing: Promise<void> | undefined;
        transaction.beforeQuery = () => (preparing ??= prepare());
        try {
          return await code();
        } finally {
          transaction.beforeQuery = undefined;
          // Its failure is the true one, whatever the code has made of it.
          if (preparing) await preparing;
        }
      },
    };
    const job = async (): Promise<T> => {
      try {
        const result = await work(session);
        await (lent ? commitAll(await lent) : end('commit'));
        return result;
      } catch (error) {
        if (!hasEnded) await lent?.then(rollBackAll).catch(() => undefined);
        await end('rollback').catch(() => undefined);
        throw error;
      } finally {
        if (lent) await lent.then((runner) => runner.release()).catch(() => undefined);
      }
    };
    return endReally || this.hasHooks() ? this.withContext(scope, transaction, job) : job();
  }

  /** The runner goes through TypeORM's own start and commit, so that transaction subscribers hear of them. */
  private async lend(
    connection: SharedConnection,
    transaction: Transaction,
    lender: Client['lender'],
  ): Promise<QueryRunner> {
    const runner = this.dataSource.createQueryRunner('master');
    Object.assign(this.clientOf(runner), { current: { connection, transaction }, lender });
    await runner.startTransaction();
    return runner;
  }

  /** While a context is enabled, Node 20 makes every promise of the process slower. */
  private async withContext<T>(scope: OpenScope, transaction: Transaction, job: () => Promise<T>): Promise<T> {
    const running = { scope, transaction, queue: new Queue(), isFinished: false };
    this.contexts++;
    try {
      return await this.context.run(running, job);
    } finally {
      running.isFinished = true;
      if (--this.contexts === 0) this.context.disable();
    }
  }

  private hasHooks(): boolean {
    const { subscribers, entityMetadatas } = this.dataSource;
    if (this.listeners?.of !== entityMetadatas) {
      this.listeners = { of: entityMetadatas, exist: entityMetadatas.some(({ listeners }) => listeners.length > 0) };
    }
    return this.listeners.exist || subscribers.length > 0;
  }
}

function senderOf(statement: Statement, execute: Execute): Request['send'] {
  let isDue = !statement.isForRepeat;
  return (runner, opening) => {
    if (isDue) return execute(runner, statement, opening);
    isDue = true;
    return Promise.resolve({ rows: [] });
  };
}

// A hook may have left a nested transaction open, and each call ends one level.
async function commitAll(runner: QueryRunner): Promise<void> {
  do await runner.commitTransaction();
  while (runner.isTransactionActive);
}

async function rollBackAll(runner: QueryRunner): Promise<void> {
  while (runner.isTransactionActive) await runner.rollbackTransaction();
}
