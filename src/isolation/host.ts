import type { DataSource, Driver } from 'typeorm';
import type { ScopeDialect } from '../dialect/contracts/scope-dialect';
import { dialectsOf } from '../dialect/dialects';
import { isSameDatabase } from '../dialect/same-database';
import { Queue } from '../support/queue';
import type { OpenScope } from './open-scope';
import { Connections, handleOf } from './routing/connections';
import { patchMethod } from './routing/patch-method';
import { Router } from './routing/router';
import { RunnerWatch, type Standing } from './routing/runner-watch';
import { OwnWork } from './sandbox/own-work';
import { insideHook, scopeEnded } from './scope-errors';
import { ScopeStack } from './scope-stack';

/** One `createFixtures`, as its host knows it. */
export interface Guest {
  readonly dataSource: DataSource;
  /** Whether it wants every other DataSource on the database to share the scopes. */
  readonly joins: boolean;
}

/** One stack of scopes, with the patches that bring statements into it. Every `createFixtures` on a DataSource shares it. */
export class Host {
  readonly stack: ScopeStack;
  readonly ownWork: OwnWork;
  readonly router: Router;
  /** The calls of `committed()` that are under way, outermost first. */
  readonly interludes: { finish(): Promise<void> }[] = [];
  /** Opens and ends scopes, one at a time. */
  readonly changes = new Queue();
  private readonly connections: Connections;
  private readonly runners: RunnerWatch;
  private readonly dialect: ScopeDialect;
  private readonly guests = new Set<Guest>();
  /** The guests' DataSources, each with the way to take its patches off. */
  private readonly patched = new Map<DataSource, () => void>();
  private standings = new WeakMap<Driver, Standing>();
  /** What each guest wants sent with a scope's BEGIN. */
  private readonly openings = new Map<Guest, string>();

  constructor(
    private readonly options: DataSource['options'],
    /** The hosts that have guests. */
    private readonly living: Set<Host>,
  ) {
    const dialect = (this.dialect = { ...dialectsOf(options).scopes });
    const isInScope = (): boolean => this.router.isInScope;
    this.connections = new Connections(dialect, {
      route: (client, query) => this.router.route(client, query),
      get isInScope() {
        return isInScope();
      },
    });
    this.stack = new ScopeStack(dialect, this.connections);
    this.ownWork = new OwnWork(dialect, this.connections);
    this.router = new Router(dialect, this.stack, this.ownWork);
    this.runners = new RunnerWatch(this.router, this.connections, (driver) => this.standingOf(driver));
  }

  /** Whether a newcomer belongs here although its DataSource is another. */
  welcomes({ dataSource, joins }: Guest): boolean {
    return (
      (joins || this.joins) &&
      [...this.patched.keys()].some(({ options }) => isSameDatabase(options, dataSource.options))
    );
  }

  /** Puts the patches on for as long as anyone uses them. They stay between tests, to stop what a test left running. */
  use(guest: Guest): void {
    if (this.guests.has(guest)) return;
    if (!this.patched.has(guest.dataSource) || (guest.joins && !this.joins)) this.standings = new WeakMap();
    this.guests.add(guest);
    this.living.add(this);
    if (!this.patched.has(guest.dataSource)) this.patched.set(guest.dataSource, this.patch(guest.dataSource));
  }

  leave(guest: Guest): void {
    if (!this.guests.delete(guest)) return;
    this.beginWith(guest, undefined);
    const isStillUsed = [...this.guests].some(({ dataSource }) => dataSource === guest.dataSource);
    if (isStillUsed && (!guest.joins || this.joins)) return;
    if (!isStillUsed) {
      this.stack.lockWaits.restore();
      this.patched.get(guest.dataSource)!();
      this.patched.delete(guest.dataSource);
    }
    this.standings = new WeakMap();
    if (!this.joins) this.connections.keepOnly([...this.patched.keys()].map(({ driver }) => driver));
    if (this.guests.size > 0) return;
    this.living.delete(this);
    this.router.openings.clear();
    this.stack.doubtCode();
  }

  beginWith(guest: Guest, sql: string | undefined): void {
    if (sql === this.openings.get(guest)) return;
    if (sql === undefined) this.openings.delete(guest);
    else this.openings.set(guest, sql);
    const scope = dialectsOf(this.options).scopes.scope(guest.dataSource.driver);
    const bracket = { ...scope, begin: [...scope.begin, ...this.openings.values()] };
    this.dialect.scope = () => bracket;
  }

  /** Keeps the application's writes waiting until `opening` has settled. */
  async holdWrites<T>(opening: Promise<T>): Promise<T> {
    this.router.openings.add(opening);
    try {
      return await opening;
    } finally {
      this.router.openings.delete(opening);
    }
  }

  async begin(dataSource: DataSource): Promise<OpenScope> {
    this.assertMayWrite();
    if (!this.stack.top && this.ownWork.caller) throw insideHook('A scope');
    const push = (): Promise<OpenScope> => this.stack.push(dataSource);
    return this.holdWrites(this.changes.run(() => (this.stack.top ? push() : this.ownWork.queue.run(push))));
  }

  /** Ends `scope` and all that was opened after it, and then raises the first thing that went wrong. */
  async end(scope: OpenScope): Promise<void> {
    const errors: unknown[] = [];
    while (!scope.hasEnded) {
      const interlude = this.stack.scopes.includes(scope) ? undefined : this.interludes.at(-1);
      const pop = async (): Promise<void> => (scope.hasEnded ? undefined : this.stack.pop());
      await (interlude?.finish() ?? this.changes.run(pop)).catch((error) => errors.push(error));
    }
    this.connections.makeUpForKept(({ wasTakenInScope }) => wasTakenInScope);
    if (errors.length > 0) throw errors[0];
  }

  assertMayWrite(): void {
    if (this.router.isLeftOverTest()) throw scopeEnded();
  }

  private get joins(): boolean {
    for (const { joins } of this.guests) if (joins) return true;
    return false;
  }

  private standingOf(driver: Driver): Standing {
    if (!this.standings.has(driver)) {
      const sources = [...this.patched.keys()];
      const isOwn = sources.some((each) => each.driver === driver || handleOf(each.driver) === handleOf(driver));
      const isSame =
        isOwn || sources.some(({ options }) => isSameDatabase(options, driver.options as DataSource['options']));
      this.standings.set(driver, isOwn || (isSame && this.joins) ? 'inside' : isSame ? 'beside' : undefined);
    }
    const standing = this.standings.get(driver);
    // A DataSource with scopes of its own looks after its writes.
    const isHosted = (host: Host): boolean =>
      host !== this && host.router.isInScope && [...host.patched.keys()].some((each) => each.driver === driver);
    return standing === 'beside' && [...this.living].some(isHosted) ? undefined : standing;
  }

  private patch(dataSource: DataSource): () => void {
    const { driver } = dataSource;
    const { stack, ownWork } = this;
    this.connections.watch(driver);
    const restores = [
      this.runners.patch(dataSource),
      // The pool would otherwise wait for our connection, or close it under us.
      patchMethod<Driver, Promise<void>>(driver, 'disconnect', async (_driver, _given, proceed) => {
        await this.dismiss(dataSource);
        await proceed();
      }),
    ];
    // sql.js saves by closing and reopening the database, which ends the transaction.
    if ('autoSave' in driver) {
      restores.push(
        patchMethod<Driver, Promise<void>>(driver, 'autoSave', async (_driver, _given, save) =>
          stack.top || ownWork.exclusive ? undefined : save(),
        ),
      );
    }
    return () => restores.forEach((restore) => restore());
  }

  /** For a DataSource that is being destroyed. If the scopes are on one of its connections, they end. */
  private async dismiss(dataSource: DataSource): Promise<void> {
    const outermost = (): OpenScope | undefined => this.stack.scopes[0];
    if (this.patched.size === 1 || outermost()?.connection.pinned.dataSource === dataSource) {
      await this.interludes[0]?.finish().catch(() => undefined);
      if (outermost()) await this.end(outermost()!).catch(() => undefined);
    }
    for (const guest of this.guests) if (guest.dataSource === dataSource) this.leave(guest);
  }
}
