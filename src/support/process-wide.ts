/** A value that every copy of this package in the process shares, as after `jest.resetModules()` or in a monorepo. */
export function processWide<T>(name: string, make: () => T): T {
  const holder = globalThis as Record<symbol, unknown>;
  return (holder[Symbol.for(`typeorm-fixture-graph.${name}`)] ??= make()) as T;
}
