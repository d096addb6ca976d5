import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import { Property } from '../../model/property';

/** What the entity's code has done with one instance, and how to stop watching it. */
interface Watch {
  /** The paths that code asked for and the instance did not have. */
  readonly missed: Set<string>;
  readonly endings: (() => void)[];
}

const watches = new WeakMap<Instance, Watch>();

/** Leaves plain properties in place of the watched ones, and gives the paths that code missed. */
export function stopWatching(instance: Instance): string[] {
  const watch = watches.get(instance);
  watches.delete(instance);
  for (const end of watch?.endings.reverse() ?? []) end();
  return [...(watch?.missed ?? [])];
}

/** A field that the class does not declare. Its spelling is unknown, so the instance gets an accessor for each one. */
export class WatchedField extends Property {
  private readonly names: readonly string[];

  /**
   * @param paths the spellings. The first is among the instance's keys, unless `use` is missing
   * @param use is told when code uses the field
   */
  constructor(
    entity: Entity,
    paths: readonly string[],
    private readonly use?: { isUsed: boolean },
  ) {
    const names = paths.map((path) => path.slice(path.lastIndexOf('.') + 1));
    super(names[0]!, entity.embeddedAround(paths[0]!));
    this.names = names;
  }

  /** With `undefined`, a completion will assign the value later, and that does not count as using the field. */
  override write(instance: Instance, value: unknown): void {
    const { names, use } = this;
    const holder = this.holderIn(instance);
    const watch = watches.get(instance) ?? { missed: new Set(), endings: [] };
    watches.set(instance, watch);
    if (use && !use.isUsed) noteMisses(holder, this.path.slice(0, -names[0]!.length), watch);

    const isShown = (name: string): boolean => use !== undefined && name === names[0];
    const isWatched = (name: string): boolean =>
      Object.getOwnPropertyDescriptor(holder, name)?.get === getters.get(name);
    const makePlain = (name: string, enumerable: boolean): boolean =>
      Reflect.defineProperty(holder, name, { value, enumerable, writable: true, configurable: true });
    const noteUse = (): void => void (use && (use.isUsed = true));
    const getters = new Map(names.map((name) => [name, (): unknown => (noteUse(), value)]));
    for (const [name, get] of getters) {
      const set = (next: unknown): void => {
        if (value !== undefined) noteUse();
        value = next;
      };
      Reflect.defineProperty(holder, name, { get, set, enumerable: isShown(name), configurable: true });
    }
    watch.endings.push(() => {
      for (const name of names) {
        if (isWatched(name)) makePlain(name, isShown(name));
        // Code that deletes a field knows of it.
        else noteUse();
      }
    });
  }
}

/** Notes the names that code reads and the object lacks. A proxy of the object itself would break `#private` fields. */
function noteMisses(holder: Instance, prefix: string, watch: Watch): void {
  const prototype = Reflect.getPrototypeOf(holder);
  if (!prototype || !Object.isExtensible(prototype)) return;
  const spy = new Proxy(prototype, {
    getPrototypeOf: () => prototype,
    get(target, name, receiver): unknown {
      if (typeof name === 'string' && !(name in target)) watch.missed.add(prefix + name);
      return Reflect.get(target, name, receiver);
    },
  });
  Reflect.setPrototypeOf(holder, spy);
  watch.endings.push(() => Reflect.setPrototypeOf(holder, prototype));
}
