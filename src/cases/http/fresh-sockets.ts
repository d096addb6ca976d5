/** Where Node's `fetch` keeps its pool of connections, by version. */
const DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

interface Agent {
  close(): Promise<void>;
}

/**
 * nock 15 sees only the sockets that open while it is active, and `fetch` would reuse an older one past the stubs. So
 * `fetch` gets an empty pool like its own. Gives the function that puts the old one back.
 */
export function useFreshSockets(): () => void {
  const undos = DISPATCHERS.flatMap((key) => {
    const old = Reflect.get(globalThis, key) as Agent | undefined;
    // A proxy's agent or a mock is the user's own business.
    if (old?.constructor.name !== 'Agent') return [];
    const options = Object.getOwnPropertySymbols(old).find(({ description }) => description === 'options');
    const fresh = new (old.constructor as new (options: unknown) => Agent)(options && Reflect.get(old, options));
    Reflect.set(globalThis, key, fresh);
    return () => {
      if (Reflect.get(globalThis, key) === fresh) Reflect.set(globalThis, key, old);
      fresh.close().catch(() => undefined);
    };
  });
  return () => undos.forEach((undo) => undo());
}
