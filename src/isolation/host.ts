import type { DataSource, QueryRunner } from 'typeorm';
import type { ScopeDialect } from '../dialect/contracts/scope-dialect';
import { dialectsOf } from '../dialect/dialects';
import type { OpenScope } from './open-scope';
import { Queue } from '../support/queue';
import { Router } from './sandbox/router';
import { interceptRunners, replaceMethod } from './sandbox/runner-patch';
import { insideHook, scopeEnded } from './scope-errors';
import { ScopeStack } from './scope-stack';
import { Sessions } from './sandbox/sessions';

type Method<T> = (this: unknown, ...args: unknown[]) => T;

/** The scopes and patches of one DataSource, which every `createFixtures` on it shares. */
export class Host {
  readonly stack: ScopeStack;
  readonly sessions: Sessions;
  readonly router: Router;
  /** Set while a scope is being opened. */
  opening: Promise<unknown> | undefined;
  /** The calls of `committed()` that are under way, outermost first. */
  readonly interludes: { finish(): Promise<void> }[] = [];
  /** Opens and ends scopes, one at a time. */
  readonly changes = new Queue();
  private readonly users = new Set<object>();
  private readonly dialect: ScopeDialect;
  /** The SQL that each `createFixtures` wants sent with a scope's BEGIN. */
  private readonly openings = new Map<object, string>();
  private restore: (() => void)[] = [];

  constructor(private readonly dataSource: DataSource) {
    const dialect = (this.dialect = { ...dialectsOf(dataSource.options).scopes });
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

  beginWith(user: object, sql: string | undefined): void {
    if (sql === this.openings.get(user)) return;
    if (sql === undefined) this.openings.delete(user);
    else this.openings.set(user, sql);
    const { scope } = dialectsOf(this.dataSource.options).scopes;
    Object.assign(this.dialect, { scope: { ...scope, begin: [...scope.begin, ...this.openings.values()] } });
  }

  async begin(): Promise<OpenScope> {
    this.assertMayWrite();
    if (!this.stack.top && this.sessions.caller) throw insideHook('A scope');
    const push = (): Promise<OpenScope> => this.stack.push();
    const opening = this.changes.run(() => (this.stack.top ? push() : this.sessions.queue.run(push)));
    this.opening = opening;
    try {
      return await opening;
    } finally {
      if (this.opening === opening) this.opening = undefined;
    }
  }

  /** Ends `scope` and all that was opened after it, and then raises the first thing that went wrong. */
  async end(scope: OpenScope): Promise<void> {
    const errors: unknown[] = [];
    while (!scope.hasEnded) {
      const interlude = this.stack.scopes.includes(scope) ? undefined : this.interludes.at(-1);
      const pop = async (): Promise<void> => (scope.hasEnded ? undefined : this.stack.pop());
      await (interlude?.finish() ?? this.changes.run(pop)).catch((error) => errors.push(error));
    }
    if (errors.length > 0) throw errors[0];
  }

  /** Ends every scope and every `committed()`. */
  async endAll(): Promise<void> {
    await this.interludes[0]?.finish();
    if (this.stack.scopes[0]) await this.end(this.stack.scopes[0]);
  }

  assertMayWrite(): void {
    if (this.router.isLeftOverTest()) throw scopeEnded();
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
        await this.endAll().catch(() => undefined);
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
    this.stack.lockWaits.restore();
    this.users.clear();
    this.stack.hasDeferred = undefined;
  }
}
