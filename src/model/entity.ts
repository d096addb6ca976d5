import type { EntityMetadata } from 'typeorm';
import type { Column } from './column';
import type { EmbeddedMetadata, Instance } from './metadata';
import { Property } from './property';
import type { FlawedRelation } from './reflect/relation-flaws';
import type { Join, Table, Values } from './table';

export type RelationKind = 'belongs-to' | 'has-one' | 'has-many' | 'many-to-many';

/** A link from one entity to another. Entities and relations are the nodes and edges of one graph. */
export interface Relation {
  readonly kind: RelationKind;
  /** The property's dotted path. */
  readonly path: string;
  /** Where an instance keeps the related objects. A polymorphic link has no such place. */
  readonly property: Property | undefined;
  readonly target: Entity;
  /** From the owner's row to the target's, or for a many-to-many to the join table's. */
  readonly join: Join;
  /** For a many-to-many, from the join table's row to the target's. */
  readonly onward: Join | undefined;
  readonly isEager: boolean;
  inverse: Relation | undefined;
}

/** An entity class or an EntitySchema. The classes of a single-table hierarchy are entities that share one table. */
export class Entity {
  readonly name: string;
  readonly columns: Column[] = [];
  readonly relations: Relation[] = [];
  /** Relations that no columns hold. They are not among `relations`, and fail only a record that names one. */
  readonly flawedRelations: FlawedRelation[] = [];
  /** Foreign keys that have no relation, as `@ForeignKey` declares them. */
  readonly bareForeignKeys: Relation[] = [];
  /** `@RelationId` properties. */
  readonly relationIds: { readonly property: Property; readonly relation: Relation }[] = [];
  /** This entity and its single-table descendants. */
  readonly family: Entity[] = [this];
  root: Entity = this;
  discriminator: Column | undefined;

  constructor(
    readonly metadata: EntityMetadata,
    readonly table: Table,
  ) {
    this.name = metadata.name;
  }

  /** The class, or the name of an EntitySchema that has none. */
  get target(): EntityMetadata['target'] {
    return this.metadata.target;
  }

  get discriminatorValue(): unknown {
    return this.metadata.discriminatorValue;
  }

  includes(other: Entity): boolean {
    return other === this || this.family.includes(other);
  }

  /** The entity of the hierarchy that a discriminator value stands for. */
  discriminatedBy(value: unknown): Entity | undefined {
    return this.root.family.find((entity) => String(entity.discriminatorValue) === String(value));
  }

  entityOfRow(row: Values): Entity {
    return (this.discriminator && this.discriminatedBy(row[this.discriminator.index])) ?? this;
  }

  /** The embedded object that holds the last name of a dotted path. */
  embeddedAround(path: string): EmbeddedMetadata | undefined {
    const around = path.split('.').slice(0, -1).join('.');
    return this.metadata.allEmbeddeds.find(({ propertyPath }) => propertyPath === around);
  }

  propertyAt(path: string): Property {
    return new Property(path.slice(path.lastIndexOf('.') + 1), this.embeddedAround(path));
  }

  /** An instance as the application would make it, with the values that its constructor gives. */
  newInstance(): Instance {
    try {
      return this.metadata.create() as Instance;
    } catch {
      // A constructor that needs arguments: the DataSource then has entitySkipConstructor.
      return this.emptyInstance();
    }
  }

  /** An instance as `find()` makes it. */
  emptyInstance(): Instance {
    return this.metadata.create(undefined, { fromDeserializer: true }) as Instance;
  }

  /** An instance with a row's columns, as `find()` fills them in. */
  hydrate(row: Values): Instance {
    const instance = this.emptyInstance();
    const width = this.table.columns.length;
    for (const column of this.columns) {
      const raw = row[column.index];
      if (!column.isSelected || raw === undefined) continue;
      const shown = row.length > width ? row[this.table.shownIndexOf(column)] : undefined;
      column.property?.write(instance, shown == null ? column.fromDatabase(raw) : column.fromDriver(shown));
    }
    return instance;
  }

  /** The database-side values of an instance's columns, with foreign keys taken from its related objects. */
  valuesOf(instance: Instance, columns: readonly Column[]): Values {
    const row: Values = [];
    for (const column of columns) {
      const value = this.metadata.findColumnWithDatabaseName(column.name)?.getEntityValue(instance) as unknown;
      if (value !== undefined) row[column.index] = value === null ? null : column.toDatabase(value);
    }
    return row;
  }
}
