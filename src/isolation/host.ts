import type { DataSource, QueryRunner } from 'typeorm';
import { scopeDialectOf } from '../dialect/scope-dialect';
import { FixtureError } from '../errors';
import { Queue } from './queue';
import { Router } from './router';
import { interceptRunners, replaceMethod } from './runner-patch';
import { ScopeStack } from './scope-stack';
import { Sessions } from './sessions';

type Method<T> = (this: unknown, ...args: unknown[]) => T;

/** The scopes and patches of one DataSource, which every `createFixtures` on it shares. */
export class Host {
  readonly stack: ScopeStack;
  readonly sessions: Sessions;
  readonly router: Router;
  /** Set while a scope is being opened. */
  opening: Promise<void> | undefined;
  private readonly changes = new Queue();
  private readonly users = new Set<object>();
  private restore: (() => void)[] = [];

  constructor(private readonly dataSource: DataSource) {
    const dialect = scopeDialectOf(dataSource);
    this.stack = new ScopeStack(dataSource, dialect);
    this.sessions = new Sessions(dataSource, dialect, (runner) => this.router.clientOf(runner));
    this.router = new Router(dataSource, dialect, this.stack, this.sessions);
  }

  /** Puts the patches on for as long as anyone uses them. They stay between tests, to stop what a test left running. */
  use(user: object): void {
    this.users.add(user);
    if (this.restore.length === 0) this.patch();
  }

  leave(user: object): void {
    this.users.delete(user);
    if (this.users.size === 0) this.unpatch();
  }

  async begin(): Promise<void> {
    if (!this.stack.top && this.sessions.caller) {
      throw new FixtureError('INVALID_ARGUMENT', 'A scope cannot begin inside a hook of a load that commits.');
    }
    const push = (): Promise<void> => this.stack.push();
    const opening = this.changes.run(() => (this.stack.top ? push() : this.sessions.queue.run(push)));
    this.opening = opening;
    try {
      await opening;
    } finally {
      if (this.opening === opening) this.opening = undefined;
    }
  }

  rollback(): Promise<void> {
    return this.changes.run(() => this.stack.pop());
  }

  private patch(): void {
    const { dataSource, router, stack, sessions } = this;
    const { driver } = dataSource;
    this.restore = [
      interceptRunners(dataSource, router),
      replaceMethod<Method<QueryRunner>>(
        driver,
        'createQueryRunner',
        (create) =>
          (...args) =>
            router.adopt(create.apply(driver, args)),
      ),
      // The pool would otherwise wait for our connection, or close it under us.
      replaceMethod<Method<Promise<void>>>(driver, 'disconnect', (disconnect) => async () => {
        while (stack.top) await this.rollback().catch(() => undefined);
        this.unpatch();
        await disconnect.call(driver);
      }),
    ];
    if (!('autoSave' in driver)) return;
    // sql.js saves by closing and reopening the database, which ends the transaction.
    this.restore.push(
      replaceMethod<Method<Promise<void>>>(driver, 'autoSave', (save) => async () => {
        if (!stack.top && !sessions.exclusive) await save.call(driver);
      }),
    );
  }

  private unpatch(): void {
    for (const restore of this.restore.splice(0)) restore();
    this.stack.hasDeferred = undefined;
  }
}
