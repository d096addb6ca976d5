import type { DataSource, Driver, QueryRunner } from 'typeorm';
import { connectionIn } from '../../dialect/contracts/pool-dialect';
import { FixtureError, warn } from '../../support/errors';
import type { OpenScope } from '../open-scope';
import { isDirect, separateRunner } from '../sandbox/direct-runner';
import { otherDataSource, scopeEnded } from '../scope-errors';
import type { Connections } from './connections';
import { patchMethod } from './patch-method';
import { changesData, type Router } from './router';
import { routeRunnerQuery, routeRunnerStream } from './runner-queries';

/** `inside` shares the scopes. `beside` is another DataSource on the same database, which commits. */
export type Standing = 'inside' | 'beside' | undefined;

type Runner = QueryRunner & { readonly driver: Driver };
type Proceed = () => Promise<unknown>;

/**
 * Watches TypeORM's query runners for what a pooled connection cannot tell: which DataSources exist, and which test a
 * runner was made in. Their statements are routed here only where there is no pool, as on SQLite.
 */
export class RunnerWatch {
  /** The scope that each runner was made in. */
  private readonly homes = new WeakMap<QueryRunner, OpenScope>();
  private users = 0;
  private restores: (() => void)[] = [];
  private readonly warned = new WeakSet<Driver>();

  constructor(
    private readonly router: Router,
    private readonly connections: Connections,
    private readonly standingOf: (driver: Driver) => Standing,
  ) {}

  /** The patches are on the classes, since nothing lists the DataSources and runners that exist already. */
  patch({ driver }: DataSource): () => void {
    if (this.users++ === 0) this.install(driver);
    return () => void (--this.users === 0 && this.restores.forEach((restore) => restore()));
  }

  private install(driver: Driver): void {
    const drivers = Object.getPrototypeOf(driver) as object;
    const runners = Object.getPrototypeOf(driver.createQueryRunner('master')) as object;
    this.restores = [
      patchMethod<Driver, Promise<void>>(drivers, 'disconnect', (closing, _given, proceed) =>
        this.connections.closing(closing, proceed),
      ),
      patchMethod<Runner, Promise<unknown>>(runners, 'query', (runner, given, proceed) =>
        this.query(runner, given, proceed),
      ),
      patchMethod<Runner, Promise<unknown>>(runners, 'stream', (runner, given, proceed) =>
        this.stream(runner, given, proceed),
      ),
      patchMethod<Runner, Promise<unknown>>(runners, 'connect', (runner, _given, proceed) => {
        if (!isDirect(runner) && this.standingOf(runner.driver) === 'inside') this.connections.watch(runner.driver);
        return proceed();
      }),
      // A joined DataSource may take its first connection with no runner.
      ...['obtainMasterConnection', 'obtainSlaveConnection'].map((name) =>
        patchMethod<Driver, Promise<unknown>>(drivers, name, (taker, _given, proceed) => {
          if (this.router.isInScope && this.standingOf(taker) === 'inside') this.connections.watch(taker);
          return proceed();
        }),
      ),
      patchMethod<Driver, QueryRunner>(drivers, 'createQueryRunner', (maker, _given, proceed) =>
        this.adopt(maker, proceed()),
      ),
    ];
  }

  private adopt(driver: Driver, made: QueryRunner): QueryRunner {
    const { scope } = this.router;
    if (!scope || this.standingOf(driver) !== 'inside') return made;
    const runner = separateRunner(made);
    this.homes.set(runner, scope);
    return runner;
  }

  private query(runner: Runner, given: unknown[], proceed: Proceed): Promise<unknown> {
    const { router, connections } = this;
    const [sql] = given;
    const standing =
      typeof sql === 'string' && !isDirect(runner) && !runner.isReleased && this.standingOf(runner.driver);
    if (!standing) return proceed();
    const commands = router.commandsOf(sql);
    if (standing === 'beside') {
      const writes = commands.some((each) => each.kind === 'run' && each.effect === 'write');
      if (writes && router.isInScope && !this.warned.has(runner.driver)) {
        this.warned.add(runner.driver);
        warn(otherDataSource(sql));
      }
      return proceed();
    }

    const { scope } = router;
    const begins = commands.some(({ kind }) => kind === 'begin');
    const changes = commands.some(changesData);
    if (!scope && changes && router.committing === 0 && this.homes.get(runner)?.hasEnded)
      return Promise.reject(scopeEnded(sql));
    // Waiting here takes no connection, of which the scope that is opening may need the last.
    const opened = (begins || (changes && !runner.isTransactionActive)) && router.opened;
    if (opened) return opened.then(() => this.query(runner, given, proceed));

    if (scope && !connectionIn(runner) && connections.watch(runner.driver)) {
      // A checkout may need a round trip, as each does with the `mysql` package. The scope must not end meanwhile.
      const send = (): Promise<unknown> =>
        changes && scope.hasEnded ? Promise.reject(scopeEnded(sql)) : this.query(runner, given, proceed);
      return scope.track(() => runner.connect()).then(send);
    }

    const client = connections.of(runner);
    if (client?.wasOutBefore) {
      // TypeORM marks a runner as in a transaction just before it begins one.
      client.isInRealTransaction = runner.isTransactionActive && !begins && commands[0]?.kind !== 'set-mode';
      client.wasOutBefore = false;
    }
    if (begins && scope && this.homes.get(runner) !== scope) scope.onEnd(() => this.forgetTransaction(runner));
    if (connections.watch(runner.driver)) return proceed().catch(rethrowOurs);
    return routeRunnerQuery(router, client!, runner, given, proceed);
  }

  private stream(runner: Runner, given: unknown[], proceed: Proceed): Promise<unknown> {
    const isInside = !isDirect(runner) && !runner.isReleased && this.standingOf(runner.driver) === 'inside';
    if (!isInside || this.connections.watch(runner.driver)) return proceed();
    return routeRunnerStream(this.router, this.connections.of(runner)!, runner, given) ?? proceed();
  }

  /** A runner that outlives the test must not think that it is still in the transaction which it left open. */
  private forgetTransaction(runner: QueryRunner): void {
    const client = this.connections.of(runner);
    if (client?.current?.transaction.state !== 'cut') return;
    client.outlivesTests = !this.homes.get(runner)?.hasEnded;
    Object.assign(runner, { isTransactionActive: false, transactionDepth: 0 });
  }
}

/** TypeORM wraps whatever a connection throws. Our own errors reach the caller as they are. */
function rethrowOurs(error: unknown): never {
  const { driverError } = Object(error) as { driverError?: unknown };
  throw driverError instanceof FixtureError ? driverError : error;
}
