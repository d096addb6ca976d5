import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, QueryRunner } from 'typeorm';

/** How long to wait for code that neither ends nor asks for the database. */
const PATIENCE_MS = 5000;

/** Set for the code that is kept from the database, and for whatever that code starts. It reports an attempt. */
const onAttempt = new AsyncLocalStorage<() => void>();
const guarded = new WeakSet<object>();

/**
 * Runs the user's code so that its queries never leave, on any DataSource. They wait for ever, since a refusal would
 * crash the process where nothing awaits the query. Says whether the code came to its end without one.
 */
export async function withoutDatabase(
  dataSource: DataSource,
  work: (runner: QueryRunner) => unknown,
): Promise<'ended' | 'failed' | 'stopped'> {
  let owner: object | null = dataSource;
  for (; owner; owner = Reflect.getPrototypeOf(owner))
    if (Object.hasOwn(owner, 'createQueryRunner')) guard(owner, ['createQueryRunner']);
  const { master, pool } = dataSource.driver as { master?: object; pool?: object };
  for (const each of [master, pool]) if (each) guard(each, ['query', 'execute', 'connect', 'getConnection']);

  let timer: NodeJS.Timeout | undefined;
  return new Promise<'ended' | 'failed' | 'stopped'>((resolve) => {
    const stop = (): void => resolve('stopped');
    timer = setTimeout(stop, PATIENCE_MS);
    const runner = deadEnd(stop, { manager: dataSource.manager, data: {}, dataSource, connection: dataSource });
    onAttempt
      .run(stop, async () => void (await work(runner as QueryRunner)))
      .then(
        () => resolve('ended'),
        () => resolve('failed'),
      );
  }).finally(() => clearTimeout(timer));
}

/** The guard stays for good, because a timer that the code has set may fire at any time. */
function guard(owner: object, names: readonly string[]): void {
  if (guarded.has(owner)) return;
  guarded.add(owner);
  for (const name of names.filter((each) => each in owner)) {
    const own: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
    function value(this: unknown, ...args: unknown[]): unknown {
      const report = onAttempt.getStore();
      const method = (own ?? Reflect.get(Reflect.getPrototypeOf(owner)!, name)) as (...all: unknown[]) => unknown;
      if (!report) return method.apply(this, args);
      report();
      return deadEnd(report, { data: {} });
    }
    Reflect.defineProperty(owner, name, { value, writable: true, configurable: true });
  }
}

/** Takes any call, does nothing, and never settles when it is awaited. */
function deadEnd(onCall: () => void, known: Record<string | symbol, unknown>): unknown {
  const end: unknown = new Proxy(() => undefined, {
    get: (_, name) =>
      name in known ? known[name] : typeof name === 'symbol' ? undefined : !/^is[A-Z]/.test(name) && end,
    apply: () => (onCall(), end),
  });
  return end;
}
