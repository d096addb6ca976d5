import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, Driver, QueryRunner } from 'typeorm';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { AtomicSession, Execute, Session } from '../../dialect/contracts/session';
import { Queue } from '../../support/queue';
import { OpenScope } from '../open-scope';
import { scopeEnded } from '../scope-errors';
import { drain } from '../scope-stack';
import { connectionFailed } from './checkout';
import type { Client } from './client';
import { type Checkouts, PinnedConnection } from './pinned-connection';
import { ownRequest } from './request';
import type { SessionState } from './session-state';
import { SharedConnection } from './shared-connection';
import type { Transaction } from './transaction';

/** A piece of our own work that is under way. */
interface Running {
  readonly scope: OpenScope;
  readonly transaction: Transaction;
  /** Work that its hooks start. */
  readonly queue: Queue;
  isFinished: boolean;
}

/** All-or-nothing work, with the DataSource whose hooks it runs and the way that its statements go. */
export interface Job<T> {
  readonly dataSource: DataSource;
  readonly execute: Execute;
  readonly work: (session: AtomicSession) => Promise<T>;
}

interface Connections extends Checkouts {
  readonly soleState: SessionState;
  watch(driver: Driver): boolean;
  of(runner: QueryRunner): Client | undefined;
}

type Ending = (kind: 'commit' | 'rollback') => Promise<void>;

/** One for the work itself, and one for a hook that queries through the DataSource meanwhile. */
const CONNECTIONS_NEEDED = 2;

/** Runs our own work, such as a load, and knows which queries come from its hooks. */
export class OwnWork {
  /** Work outside any scope. */
  readonly queue = new Queue();
  /** Set while work that commits has the DataSource's only connection. */
  exclusive: Promise<unknown> | undefined;
  private readonly context = new AsyncLocalStorage<Running>();
  private contexts = 0;

  constructor(
    private readonly dialect: ScopeDialect,
    private readonly connections: Connections,
  ) {}

  /** The work whose hook is calling. */
  get caller(): Running | undefined {
    const running = this.contexts > 0 ? this.context.getStore() : undefined;
    return running?.isFinished ? undefined : running;
  }

  /** The same, unless its transaction has ended, as it has for a subscriber that hears of the commit. */
  get parent(): Running | undefined {
    const { caller } = this;
    return caller?.transaction.isOver ? undefined : caller;
  }

  atomically<T>(scope: OpenScope | undefined, job: Job<T>): Promise<T> {
    const { caller, parent } = this;
    const home = scope ?? parent?.scope;
    const { queue } = caller ?? home ?? this;
    if (!home) return queue.run(() => this.runAndCommit(job));
    const run = (): Promise<T> => queue.run(() => this.run(home, parent?.transaction, job));
    return home.track(() => parent?.transaction.beforeQuery?.().then(run) ?? run());
  }

  directly<T>(dataSource: DataSource, execute: Execute, work: (session: Session) => Promise<T>): Promise<T> {
    return (this.caller ?? this).queue.run(async () => {
      const checkout = await this.connections.checkOut(dataSource);
      const runner = checkout.client.directRunner;
      const withManager = (): QueryRunner => Object.assign(runner, { manager: dataSource.createEntityManager(runner) });
      try {
        return await work({
          run: (statement) => execute(runner, statement),
          runner: () => Promise.resolve(withManager()),
        });
      } finally {
        await checkout.release();
      }
    });
  }

  private async runAndCommit<T>(job: Job<T>): Promise<T> {
    const { driver } = job.dataSource;
    const pinned = new PinnedConnection(job.dataSource, this.dialect, this.connections);
    const scope = new OpenScope(new SharedConnection(pinned));
    let resolve = (): void => undefined;
    const free = (): void => ((this.exclusive = undefined), resolve());
    // Before the transaction begins, since the application's own BEGIN could otherwise come while sqlite3 works on ours.
    if (!this.connections.watch(driver)) this.exclusive = new Promise<void>((given) => (resolve = given));
    await scope.connection.journal.open().catch((error: unknown) => {
      free();
      throw error;
    });
    const end: Ending = async (kind) => {
      const { connection } = scope;
      try {
        await connection.turns.take(async () => {
          for (const transaction of connection.open) connection.end(transaction, 'cut');
          if (kind === 'commit' && connection.faults[0]) throw connection.faults[0];
          if (kind === 'commit') await pinned.commit();
        });
      } finally {
        await pinned.rollback();
        free();
        // sql.js saves to its file on a release, and could not while the transaction was open.
        if ('autoSave' in driver) await (driver as unknown as { autoSave(): Promise<void> }).autoSave();
      }
    };
    return this.run(scope, undefined, job, end);
  }

  /** In a scope, the work takes a connection from the pool as the application would, and so has that one's settings. */
  private async run<T>(scope: OpenScope, parent: Transaction | undefined, job: Job<T>, endReally?: Ending): Promise<T> {
    const { dataSource } = job;
    const narrow = this.connections.widen(dataSource.driver, CONNECTIONS_NEEDED);
    let runner: QueryRunner | undefined;
    const connect = async (): Promise<QueryRunner> => {
      runner ??= dataSource.createQueryRunner('master');
      await runner.connect().catch((error: unknown) => Promise.reject(connectionFailed(error)));
      return runner;
    };
    try {
      const takesOne = !endReally && this.connections.watch(dataSource.driver);
      const state = (takesOne && this.connections.of(await connect())?.state) || this.connections.soleState;
      if (scope.hasEnded) throw scopeEnded();
      const transaction = scope.connection.begin(parent, state);
      const inTransaction = (): Promise<T> => this.runIn(scope, transaction, job, connect, endReally);
      return await (endReally || hasHooks(dataSource)
        ? this.withContext(scope, transaction, inTransaction)
        : inTransaction());
    } finally {
      if (runner) await runner.release().catch(() => undefined);
      narrow();
    }
  }

  private async runIn<T>(
    scope: OpenScope,
    transaction: Transaction,
    { execute, work }: Job<T>,
    connect: () => Promise<QueryRunner>,
    endReally: Ending | undefined,
  ): Promise<T> {
    const { connection } = scope;
    let hasEnded = false;
    const end: Ending = async (kind) => {
      if (hasEnded) return;
      hasEnded = true;
      if (endReally && kind === 'commit') await drain(scope);
      // A hook has swallowed a failure, and PostgreSQL has dropped the work.
      const failure = kind === 'commit' && transaction.state === 'aborted' && connection.driverError('aborted');
      const how = failure ? 'rollback' : kind;
      await (endReally ? endReally(how) : connection[how](transaction));
      if (failure) throw failure;
    };
    // The runner goes through TypeORM's own start and commit, so that transaction subscribers hear of them.
    const lend = async (): Promise<QueryRunner> => {
      const runner = await connect();
      Object.assign(this.connections.of(runner)!, { current: { connection, transaction }, lender: end });
      await runner.startTransaction();
      return runner;
    };
    let lent: Promise<QueryRunner> | undefined;
    const session: AtomicSession = {
      run: (statement) => connection.run(transaction, ownRequest(statement, execute)),
      runner: () => (lent ??= lend()),
      callOut: (code, prepare) => callOut(transaction, code, prepare),
    };
    try {
      const result = await work(session);
      await (lent ? commitAll(await lent) : end('commit'));
      return result;
    } catch (error) {
      if (!hasEnded) await lent?.then(rollBackAll).catch(() => undefined);
      await end('rollback').catch(() => undefined);
      throw error;
    }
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
}

async function callOut<T>(transaction: Transaction, code: () => Promise<T>, prepare: () => Promise<void>): Promise<T> {
  let preparing: Promise<void> | undefined;
  transaction.beforeQuery = () => (preparing ??= prepare());
  try {
    return await code();
  } finally {
    transaction.beforeQuery = undefined;
    // Its failure is the true one, whatever the code has made of it.
    if (preparing) await preparing;
  }
}

const listening = new WeakMap<object, boolean>();

function hasHooks({ subscribers, entityMetadatas }: DataSource): boolean {
  if (!listening.has(entityMetadatas))
    listening.set(
      entityMetadatas,
      entityMetadatas.some(({ listeners }) => listeners.length > 0),
    );
  return listening.get(entityMetadatas)! || subscribers.length > 0;
}

// A hook may have left a nested transaction open, and each call ends one level.
async function commitAll(runner: QueryRunner): Promise<void> {
  do await runner.commitTransaction();
  while (runner.isTransactionActive);
}

async function rollBackAll(runner: QueryRunner): Promise<void> {
  while (runner.isTransactionActive) await runner.rollbackTransaction();
}
