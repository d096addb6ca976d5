import { Readable } from 'node:stream';
import { QueryResult, type DataSource, type QueryRunner } from 'typeorm';
import type { Command } from '../../dialect/statements/command';
import type { Outcome, ScopeDialect } from '../../dialect/contracts/scope-dialect';
import { warn } from '../../support/errors';
import { Client } from './client';
import { Listeners } from './listeners';
import type { OpenScope } from '../open-scope';
import { withQueryEvents } from './query-events';
import { separateRunner, type Interceptor } from './runner-patch';
import { olderTransaction, refusedStatement, scopeEnded } from '../scope-errors';
import type { ScopeStack } from '../scope-stack';
import type { Sessions } from './sessions';
import { testScopes } from '../test-context';
import { watchedConnection } from './watched-connection';

type Proceed = () => Promise<unknown>;

/** Decides where each query of the application goes: into the open scope, to the pool, or nowhere. */
export class Router implements Interceptor {
  /** Above zero while a test has asked for real commits. */
  committing = 0;
  readonly listeners = new Listeners();
  private readonly clients = new WeakMap<QueryRunner, Client>();
  /** Runners that began a transaction outside any scope, and have not ended it. */
  private readonly inRealTransaction = new WeakSet<QueryRunner>();
  /** TypeORM marks a runner as in a transaction before it sends BEGIN, and 0.3.20 counts its depth by then too. */
  private readonly seenToStart = new WeakSet<QueryRunner>();
  /** The scope that a runner was made in, or in which it left a transaction open. */
  private readonly homes = new WeakMap<QueryRunner, OpenScope>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: ScopeDialect,
    private readonly stack: ScopeStack,
    private readonly sessions: Sessions,
  ) {}

  /** The scope, or the load that commits, which takes the caller's queries. */
  get scope(): OpenScope | undefined {
    if (this.stack.top) return this.stack.top;
    const { caller } = this.sessions;
    return caller?.transaction.isOver ? undefined : caller?.scope;
  }

  /** Whether the caller is a test that has ended, and whose writes would commit or spoil a later test. */
  isLeftOverTest(): boolean {
    const wouldCommit = !this.stack.top && this.committing === 0;
    return testScopes().some(
      ({ hasEnded, isTestRunning, connection }) =>
        hasEnded && (isTestRunning || wouldCommit) && connection.pinned.dataSource === this.dataSource,
    );
  }

  clientOf(runner: QueryRunner): Client {
    let client = this.clients.get(runner);
    if (!client) this.clients.set(runner, (client = new Client(runner)));
    return client;
  }

  /** Called with each runner that the driver makes. */
  adopt(made: QueryRunner): QueryRunner {
    const { scope } = this;
    if (!scope) return made;
    const runner = separateRunner(made);
    this.homes.set(runner, scope);
    return runner;
  }

  query(runner: QueryRunner, args: unknown[], proceed: Proceed): Promise<unknown> {
    const [sql, parameters, structured] = args as [string, unknown[] | undefined, boolean | undefined];
    const scope = this.stack.top;
    const send = (): Promise<unknown> => {
      // A statement that waited for a listener must not outlive its scope.
      if (scope?.hasEnded && scope !== this.stack.top) return Promise.reject(scopeEnded(sql));
      const routed = typeof sql === 'string' && !runner.isReleased && this.route(runner, sql, parameters);
      if (!routed) return this.outside(runner, sql, proceed);
      return routed.then(({ raw, rows, affected }) =>
        structured ? Object.assign(new QueryResult(), { raw, records: rows, affected }) : raw,
      );
    };
    const isInTransaction = this.hasOlderTransaction(runner);
    const isCommitting = this.committing > 0 && !this.scope;
    return this.listeners.tell(runner, { sql: String(sql), parameters, scope, isCommitting, isInTransaction }, send);
  }

  /** Reads all rows at once: an open cursor would keep every other query off the one connection. */
  stream(runner: QueryRunner, args: unknown[], proceed: Proceed): Promise<unknown> {
    const [sql, parameters, onEnd, onError] = args as [string, unknown[]?, (() => void)?, (() => void)?];
    const routed = this.dialect.streams && !runner.isReleased && this.route(runner, sql, parameters);
    if (!routed) return proceed();
    routed.catch(() => undefined);
    const stream = Readable.from(
      (async function* () {
        yield* (await routed).rows;
      })(),
    );
    if (onEnd) stream.on('end', onEnd);
    if (onError) stream.on('error', onError);
    return Promise.resolve(stream);
  }

  connect(runner: QueryRunner, _: unknown[], proceed: Proceed): Promise<unknown> {
    const { scope } = this;
    if (!scope || this.hasOlderTransaction(runner)) return proceed();
    const check = (sql: string): void => {
      if (!scope.connection.pinned.isHeld) throw scopeEnded(sql);
      if (this.dialect.commands(sql).every(({ kind }) => kind === 'run') && !/^\s*TRUNCATE\b/i.test(sql)) return;
      throw refusedStatement(sql, "It was sent on the driver's own connection. Send it with queryRunner.query().");
    };
    const { connection } = scope;
    const watched = (): unknown => watchedConnection(connection, check);
    const preparing = this.sessions.caller?.transaction.beforeQuery?.();
    if (!connection.pinned.owesBegin) return preparing?.then(watched) ?? Promise.resolve(watched());
    return scope.track(() => connection.ensureBegun()).then(watched);
  }

  startTransaction(runner: QueryRunner, _: unknown[], proceed: Proceed): Promise<unknown> {
    if (!runner.isTransactionActive) this.seenToStart.add(runner);
    return proceed();
  }

  private route(runner: QueryRunner, sql: string, parameters: unknown[] | undefined): Promise<Outcome> | undefined {
    const { scope } = this;
    const client = this.clients.get(runner);
    if (this.isLeftOverTest() && this.dialect.commands(sql).some(changesData)) return Promise.reject(scopeEnded(sql));
    if (client?.current?.transaction.state === 'cut') {
      const refusal = this.afterCut(runner, client, sql, scope);
      if (refusal) return refusal;
    }
    const connection = client?.current?.connection ?? scope?.connection;
    if (!connection) return this.isLeftOver(runner, sql) ? Promise.reject(scopeEnded(sql)) : undefined;
    const commands = this.dialect.commands(sql);
    if (this.hasOlderTransaction(runner)) {
      if (this.stack.top && commands.some(changesData)) warn(olderTransaction());
      return undefined;
    }
    const { caller } = this.sessions;
    const parent = caller?.transaction.isOver ? undefined : caller?.transaction;
    if (commands.length === 1 && commands[0]!.kind !== 'run') this.dataSource.logger.logQuery(sql, parameters, runner);
    if (commands.some(({ kind }) => kind === 'begin') && scope) this.resetWith(scope, runner);
    const send = (): Promise<Outcome> =>
      this.clientOf(runner).query(connection, parent, { sql, parameters, commands, scope });
    const query = this.dataSource.subscribers.length > 0 ? () => withQueryEvents(runner, sql, parameters, send) : send;
    return scope ? scope.track(query) : query();
  }

  /** A runner that outlives the test must not think that it is still in the transaction which it forgot. */
  private resetWith(scope: OpenScope, runner: QueryRunner): void {
    if (this.homes.get(runner) === scope) return;
    scope.onEnd(() => {
      if (this.clients.get(runner)?.current?.transaction.state !== 'cut') return;
      Object.assign(runner, { isTransactionActive: false, transactionDepth: 0 });
    });
  }

  /** The rest of a transaction that its scope cut short is refused, until the runner starts afresh. */
  private afterCut(runner: QueryRunner, client: Client, sql: string, scope?: OpenScope): Promise<Outcome> | undefined {
    const kind = this.dialect.commands(sql)[0]?.kind;
    if (kind === 'rollback-to') return Promise.resolve({ rows: [], raw: [] });
    const isReused = kind === 'begin' || (scope !== undefined && !this.homes.get(runner)?.hasEnded);
    if (kind !== 'rollback' && !isReused) return Promise.reject(scopeEnded(sql));
    client.current = client.lender = undefined;
    return kind === 'rollback' ? Promise.resolve({ rows: [], raw: [] }) : undefined;
  }

  private isLeftOver(runner: QueryRunner, sql: string): boolean {
    return (
      this.committing === 0 && this.homes.get(runner)?.hasEnded === true && this.dialect.commands(sql).some(changesData)
    );
  }

  private hasOlderTransaction(runner: QueryRunner): boolean {
    if (this.inRealTransaction.has(runner)) return true;
    // It may have begun before we were listening.
    return runner.isTransactionActive && !this.seenToStart.has(runner) && !this.clients.has(runner);
  }

  private outside(runner: QueryRunner, sql: string, proceed: Proceed): Promise<unknown> {
    const { exclusive } = this.sessions;
    if (exclusive && !this.scope) return exclusive.then(() => this.outside(runner, sql, proceed));
    if (/\bDEFERRED\b/i.test(sql)) this.stack.hasDeferred = undefined;
    if (!this.stack.top) this.stack.lockWaits.restore();
    // First, because TypeORM asks for the runner's connection at once, and a COMMIT must get the real one.
    const result = proceed();
    const mayControl = /^\s*(BEGIN|START|COMMIT|END|ROLLBACK|ABORT)\b/i.test(sql);
    for (const { kind } of mayControl ? this.dialect.commands(sql) : []) {
      if (kind === 'begin') this.inRealTransaction.add(runner);
      if (kind !== 'commit' && kind !== 'rollback') continue;
      this.inRealTransaction.delete(runner);
      this.seenToStart.delete(runner);
    }
    return result;
  }
}

function changesData(command: Command): boolean {
  return command.kind === 'refused' || (command.kind === 'run' && command.effect !== 'read');
}
