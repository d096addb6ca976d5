type Method = (this: never, ...parameters: unknown[]) => unknown;

/** Stands in for a method. `proceed` calls what was there before. */
export type Wrapper<This, Result> = (self: This, parameters: unknown[], proceed: () => Result) => Result;

const patches = new WeakMap<object, Map<string, Set<Wrapper<never, unknown>>>>();

/**
 * Wraps a method of an object or a prototype, and gives the function that takes the wrapper off again. All wrappers of
 * one method share a patch, so they can come and go in any order.
 */
export function patchMethod<This, Result>(target: object, name: string, wrapper: Wrapper<This, Result>): () => void {
  const byName = patches.get(target) ?? new Map<string, Set<Wrapper<never, unknown>>>();
  patches.set(target, byName);
  const wrappers = byName.get(name) ?? new Set();
  if (!byName.has(name)) {
    byName.set(name, wrappers);
    install(target, name, wrappers, () => byName.delete(name));
  }
  wrappers.add(wrapper as Wrapper<never, unknown>);
  return () => {
    wrappers.delete(wrapper as Wrapper<never, unknown>);
    if (wrappers.size === 0) removers.get(wrappers)!();
  };
}

const removers = new WeakMap<object, () => void>();

function install(target: object, name: string, wrappers: Set<Wrapper<never, unknown>>, onRemoved: () => void): void {
  const methods = target as Record<string, Method>;
  const wasOwn = Object.hasOwn(target, name);
  const original = methods[name]!;
  const patched: Method = function (...parameters) {
    let proceed = (): unknown => original.apply(this, parameters);
    for (const wrapper of wrappers) {
      const inner = proceed;
      proceed = () => wrapper(this, parameters, inner);
    }
    return proceed();
  };
  methods[name] = patched;
  removers.set(wrappers, () => {
    // Someone else has wrapped ours since. It stays, and passes every call on.
    if (methods[name] !== patched) return;
    if (wasOwn) methods[name] = original;
    else delete methods[name];
    onRemoved();
  });
}
