import { overrideMethods } from '../support/override-methods';

type Method = (...parameters: unknown[]) => unknown;

interface Beneath<T> {
  /** The object as it behaves without the overrides. */
  readonly direct: T;
  readonly override: (methods: Readonly<Record<string, unknown>>) => void;
  readonly restore: () => void;
}

/** Prepares to override some methods of one connection, while we can still call the real ones. */
export function methodsBeneath<T extends object>(connection: T, names: readonly string[]): Beneath<T> {
  const direct = Object.create(connection) as T;
  for (const name of names) {
    const own = Object.getOwnPropertyDescriptor(connection, name)?.value as Method | undefined;
    // The class's method is looked up for each call, since a tracing tool may patch it later.
    const value: Method = (...parameters) =>
      (own ?? (Reflect.get(Reflect.getPrototypeOf(connection)!, name) as Method)).apply(connection, parameters);
    Object.defineProperty(direct, name, { value });
  }
  let restore = (): void => undefined;
  return {
    direct,
    override: (methods) => void (restore = overrideMethods(connection, methods)),
    restore: () => restore(),
  };
}
