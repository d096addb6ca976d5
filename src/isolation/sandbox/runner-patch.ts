import type { DataSource, QueryRunner } from 'typeorm';

type Method = (this: QueryRunner, ...args: unknown[]) => Promise<unknown>;
const METHODS = ['query', 'stream', 'connect', 'startTransaction'] as const;
type Methods = Record<(typeof METHODS)[number], Method>;

/** Answers for the runners of one driver. `proceed` is TypeORM's own method. */
export type Interceptor = Record<
  keyof Methods,
  (runner: QueryRunner, args: unknown[], proceed: () => Promise<unknown>) => Promise<unknown>
>;

interface ClassPatch {
  readonly interceptors: WeakMap<object, Interceptor>;
  readonly restore: (() => void)[];
  users: number;
}

const patches = new WeakMap<object, ClassPatch>();
const exempted = new WeakSet<QueryRunner>();

/** Replaces a method, and gives the function that takes the replacement off again. */
export function replaceMethod<F>(target: object, name: string, wrap: (original: F) => F): () => void {
  const methods = target as Record<string, F>;
  const wasOwn = Object.hasOwn(target, name);
  const original = methods[name]!;
  const replacement = (methods[name] = wrap(original));
  return () => {
    // Someone else has wrapped ours since. It stays, and passes every call on.
    if (methods[name] !== replacement) return;
    if (wasOwn) methods[name] = original;
    else delete methods[name];
  };
}

/**
 * Intercepts every runner of a DataSource, and gives the function that stops it. The patch is on the runners' class,
 * because nothing lists the runners that exist already. Those of other DataSources pass through it.
 */
export function interceptRunners({ driver }: DataSource, interceptor: Interceptor): () => void {
  const prototype = Object.getPrototypeOf(driver.createQueryRunner('master')) as object;
  const patch = patches.get(prototype) ?? patchClass(prototype);
  patch.interceptors.set(driver, interceptor);
  patch.users++;
  return () => {
    patch.interceptors.delete(driver);
    if (--patch.users > 0) return;
    for (const restore of patch.restore) restore();
    patches.delete(prototype);
  };
}

function patchClass(prototype: object): ClassPatch {
  const interceptors = new WeakMap<object, Interceptor>();
  const restore = METHODS.map((name) =>
    replaceMethod<Method>(
      prototype,
      name,
      (original) =>
        function (...args) {
          const interceptor = !exempted.has(this) && interceptors.get((this as unknown as { driver: object }).driver);
          if (!interceptor) return original.apply(this, args);
          return interceptor[name](this, args, () => original.apply(this, args));
        },
    ),
  );
  const patch = { interceptors, restore, users: 0 };
  patches.set(prototype, patch);
  return patch;
}

/** A runner like `model` with a transaction state of its own. SQLite's drivers hand everyone the same one. */
export function separateRunner(model: QueryRunner): QueryRunner {
  const { driver, stmtCache } = model as unknown as { driver: { queryRunner?: unknown }; stmtCache?: unknown };
  if (driver.queryRunner !== model) return model;
  const runner = new (model.constructor as new (driver: object) => QueryRunner)(driver);
  return stmtCache ? Object.assign(runner, { stmtCache }) : runner;
}

const ignore = (): void => undefined;
const SILENT = { broadcast: ignore, broadcastBeforeQueryEvent: ignore, broadcastAfterQueryEvent: ignore };

/** A runner that is not intercepted. It tells no subscriber, since one that queries would wait for it for ever. */
export function directRunner({ driver }: DataSource): QueryRunner {
  const runner = Object.assign(separateRunner(driver.createQueryRunner('master')), { broadcaster: SILENT });
  exempted.add(runner);
  return runner;
}
