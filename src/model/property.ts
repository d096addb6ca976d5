import type { EmbeddedMetadata, Instance } from './metadata';

/** A property of an entity, perhaps inside embedded objects. */
export class Property {
  /** Dotted from the entity: `address.city`. */
  readonly path: string;
  private readonly embeddeds: readonly EmbeddedMetadata[];

  constructor(
    private readonly name: string,
    embedded?: EmbeddedMetadata,
  ) {
    this.embeddeds = embedded?.embeddedMetadataTree ?? [];
    this.path = [...this.embeddeds.map((each) => each.propertyName), name].join('.');
  }

  /** The property that a dotted path names, with plain objects on the way. */
  static at(path: string): Property {
    const names = path.split('.');
    const name = names.pop()!;
    const embeddedMetadataTree = names.map((propertyName) => ({ propertyName, create: () => ({}) }));
    return new Property(name, { embeddedMetadataTree } as EmbeddedMetadata);
  }

  read(instance: Instance): unknown {
    let holder: Instance | null | undefined = instance;
    for (const embedded of this.embeddeds) holder = holder?.[embedded.propertyName] as Instance | undefined;
    return holder?.[this.name];
  }

  write(instance: Instance, value: unknown): void {
    this.holderIn(instance)[this.name] = value;
  }

  /** Reports each assignment from now on. It is for an instance that is thrown away, and skips an accessor. */
  onAssignment(instance: Instance, report: () => void): void {
    let holder: Instance | undefined = instance;
    for (const { propertyName } of this.embeddeds) holder = holder?.[propertyName] as Instance | undefined;
    if (!holder) return;
    const { name } = this;
    const own = Object.getOwnPropertyDescriptor(holder, name);
    if (own ? !own.writable : name in holder) return;
    let value: unknown = own?.value;
    const set = (next: unknown): void => {
      value = next;
      Reflect.defineProperty(holder, name, { enumerable: true });
      report();
    };
    Reflect.defineProperty(holder, name, { get: () => value, set, enumerable: own !== undefined, configurable: true });
  }

  /** The instance or the embedded object that holds the property. One that is missing is made. */
  protected holderIn(instance: Instance): Instance {
    let holder = instance;
    for (const embedded of this.embeddeds) holder = (holder[embedded.propertyName] ??= embedded.create()) as Instance;
    return holder;
  }
}
