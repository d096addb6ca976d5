import { isPromise } from 'node:util/types';
import type { Entered } from '../isolation/isolation';

export type Body = (...args: unknown[]) => unknown;

const proxies = new WeakMap<Body, { body: Body; scopes: Entered[] }>();

/**
 * A test's function, made to run in its scopes. A proxy keeps the length by which runners tell a test that takes
 * `done`. A second hook, or a retry, brings an earlier proxy.
 */
export function runningIn(entered: readonly Entered[], given: Body): Body {
  const { body, scopes: outer } = proxies.get(given) ?? { body: given, scopes: [] };
  const scopes = [...outer.filter(({ hasEnded }) => !hasEnded), ...entered];
  const setRunning = (isRunning: boolean): void => {
    for (const scope of scopes) if (!scope.hasEnded) scope.setRunning(isRunning);
  };
  const proxy = new Proxy(body, {
    apply(target, self, args: unknown[]) {
      const result = scopes.reduceRight<() => unknown>(
        (inner, scope) => () => scope.run(inner),
        () => target.apply(self, args),
      )();
      if (!isPromise(result)) return result;
      setRunning(true);
      return result.finally(() => setRunning(false));
    },
  });
  proxies.set(proxy, { body, scopes });
  return proxy;
}
