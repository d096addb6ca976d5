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
    let holder = instance;
    for (const embedded of this.embeddeds) holder = (holder[embedded.propertyName] ??= embedded.create()) as Instance;
    holder[this.name] = value;
  }
}
