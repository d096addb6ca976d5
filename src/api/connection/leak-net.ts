import type { DataSource, Driver } from 'typeorm';
import { LeakWatch } from '../../changes/leak-watch';
import type { CommitReader } from '../../dialect/contracts/commit-reader';
import type { Execute, Session, StatementListener } from '../../dialect/contracts/session';
import { isSameDatabase } from '../../dialect/same-database';
import { createIsolation } from '../../isolation/create-isolation';
import type { Isolation } from '../../isolation/isolation';
import { patchMethod } from '../../isolation/routing/patch-method';
import { messageOf } from '../../support/errors';
import { processWide } from '../../support/process-wide';
import { Queue } from '../../support/queue';
import { clearTimeout, setTimeout } from '../../support/real-timers';
import type { Trace } from '../../support/trace';

/** How long to wait for a connection of the pool, in milliseconds. It must fit in a runner's hook timeout. */
const PATIENCE = 1500;

interface Tools {
  readonly commits: CommitReader;
  readonly execute: Execute;
}

const nets = processWide('leak nets', () => new Map<DataSource, LeakNet>());

/** For a process that ends without `close()` or `destroy()`. */
function reportAtExit(): void {
  for (const net of nets.values()) void net.report(true);
}

/** Tells a `LeakWatch` what happens on one DataSource, for every `createFixtures` on it. */
export class LeakNet {
  private readonly watch: LeakWatch;
  /** The net's own way to the database, which outlasts those of its users. */
  private readonly isolation: Isolation;
  private readonly users = new Set<Isolation>();
  private readonly queue = new Queue();
  private readonly unpatch: () => void;
  /** How many scopes are being opened. */
  private opening = 0;
  /** How many calls of `committed()`, and loads that commit, are under way on this database. */
  private committing = 0;
  private isDestroying = false;

  /** Wraps the methods of `isolation` that open scopes, commit or close. */
  static on(dataSource: DataSource, isolation: Isolation, tools: Tools, trace: Trace): LeakNet {
    const net = nets.get(dataSource) ?? new LeakNet(dataSource, tools, trace);
    nets.set(dataSource, net);
    net.users.add(isolation);
    net.followScopes(isolation);
    net.followCommits(isolation);
    return net;
  }

  private constructor(
    private readonly dataSource: DataSource,
    private readonly tools: Tools,
    private readonly trace: Trace,
  ) {
    this.watch = new LeakWatch(dataSource, tools.commits);
    this.isolation = createIsolation(dataSource, tools.execute);
    this.unpatch = patchMethod<Driver, Promise<void>>(dataSource.driver, 'disconnect', async (_, __, proceed) => {
      this.isDestroying = true;
      await this.report();
      await proceed().finally(() => this.finish());
    });
  }

  /** Warns of what has been committed since the last report. While a scope is open it does nothing. */
  async report(isAtExit = false): Promise<void> {
    if (!this.watch.isWatching || !this.isQuiet) return;
    await this.withSession((session) =>
      this.watch.report(session).finally(() => isAtExit && this.tools.commits.hangUp?.(session)),
    );
  }

  private get isQuiet(): boolean {
    return nets.get(this.dataSource) === this && !this.isolation.scope && this.opening + this.committing === 0;
  }

  private followScopes(isolation: Isolation): void {
    const plain = { ...isolation };
    isolation.begin = () => this.open(() => plain.begin());
    isolation.enter = () => this.open(() => plain.enter());
    isolation.close = () =>
      plain.close().finally(async () => {
        await this.report();
        if (this.users.delete(isolation) && this.users.size === 0) await this.finish();
      });
  }

  private async open<T>(open: () => Promise<T>): Promise<T> {
    const { watch } = this;
    if (this.isolation.scope || this.committing > 0) return open();
    this.opening++;
    try {
      if (!watch.isStrict) await this.withSession((session) => watch.mark(session));
      watch.noteScope();
      const opened = await open();
      this.afterOpening();
      return opened;
    } finally {
      this.opening--;
    }
  }

  private afterOpening(): void {
    const { isolation } = this;
    isolation.listen(this.hear);
    const afterRollback = this.tools.commits.overlook?.();
    isolation.scope?.onEnd(() => {
      afterRollback?.();
      // destroy() ends the scopes itself, just before it closes the pool.
      return this.isDestroying ? this.report() : undefined;
    });
    if (!process.listeners('beforeExit').includes(reportAtExit)) process.once('beforeExit', reportAtExit);
  }

  private followCommits(isolation: Isolation): void {
    const plain = { ...isolation };
    isolation.atomically = async (work) => {
      if (isolation.scope) return plain.atomically(work);
      const peers = this.peers;
      for (const net of peers) if (net.isQuiet && net.watch.isStrict) await net.settle();
      let commits = false;
      const committing = plain.atomically((session) => {
        // It may have waited for a scope that was being opened.
        commits = !isolation.scope;
        if (commits) for (const net of peers) net.beginCommits();
        return work(session);
      });
      return committing.finally(() => commits && peers.forEach((net) => net.committing--));
    };
    isolation.committed = (prepare, ...rest) => {
      const isInScope = isolation.scope !== undefined;
      return plain.committed(() => this.prepareToCommit(prepare, isInScope), ...rest);
    };
  }

  /** Both `prepare` and its clean-up run while the scopes are set aside, so they see what is committed. */
  private async prepareToCommit(
    prepare: () => Promise<() => Promise<void>>,
    isInScope: boolean,
  ): ReturnType<typeof prepare> {
    const { peers } = this;
    for (const net of peers) {
      if (net.isQuiet && net.watch.isStrict) await net.settle();
      net.beginCommits();
    }
    const end = async (): Promise<void> => {
      for (const net of peers) {
        // With no scope to come back, the next one takes the mark.
        if (isInScope && net.committing === 1) await net.withSession((session) => net.watch.mark(session));
        net.committing--;
      }
    };
    const cleanUp = await prepare().catch((error: Error) => end().then(() => Promise.reject(error)));
    return () => cleanUp().finally(end);
  }

  /** The nets of this process that see this one's commits, itself included. */
  private get peers(): LeakNet[] {
    const { options } = this.dataSource;
    return [...nets.values()].filter((net) => net === this || isSameDatabase(net.dataSource.options, options));
  }

  private beginCommits(): void {
    this.committing++;
    this.watch.excuse();
  }

  private settle(): Promise<void> {
    return this.withSession((session) => this.watch.settle(session));
  }

  private readonly hear: StatementListener = (sent) => {
    const first = !sent.scope && this.isQuiet ? this.watch.hear(sent) : undefined;
    return first && ((session) => this.attempt(() => first(session)));
  };

  /** Gives up if the pool has no connection to spare. */
  private withSession(work: (session: Session) => Promise<void>): Promise<void> {
    const run = (): Promise<void> =>
      new Promise((resolve, reject) => {
        let isTooLate = false;
        const timer = setTimeout(() => {
          isTooLate = true;
          reject(new Error('The pool had no free connection.'));
        }, PATIENCE);
        const start = async (session: Session): Promise<void> => {
          clearTimeout(timer);
          if (!isTooLate && !this.isolation.scope) await work(session);
        };
        this.isolation
          .directly(start)
          .finally(() => clearTimeout(timer))
          .then(resolve, reject);
      });
    return this.queue.run(() => this.attempt(run));
  }

  /** The net never fails a run. */
  private async attempt(work: () => Promise<void>): Promise<void> {
    try {
      if (this.dataSource.isInitialized && nets.get(this.dataSource) === this) await work();
    } catch (error) {
      this.trace.uses?.(`could not look for leaked commits: ${messageOf(error)}`);
    }
  }

  private async finish(): Promise<void> {
    if (nets.get(this.dataSource) !== this) return;
    nets.delete(this.dataSource);
    if (nets.size === 0) process.off('beforeExit', reportAtExit);
    this.unpatch();
    await this.isolation.close().catch(() => undefined);
  }
}
