import type { DataSource, EntityMetadata } from 'typeorm';
import { type Engine, engineOf } from '../engine';
import { Entity } from '../entity';
import { Hooks } from '../hooks';
import type { RelationMetadata } from '../metadata';
import { type Aliases, EntityNames } from '../entity-names';
import { Property } from '../property';
import { Tables } from './reflect-tables';
import { bareBelongsTo, type Relation, type RelationKind } from '../relation';
import { flawOf, isOwning, junctionSides } from './relation-flaws';
import type { Join, Table } from '../table';

/** All that the other stages know about a DataSource's entities. */
export interface Model {
  readonly engine: Engine;
  readonly entities: readonly Entity[];
  readonly tables: readonly Table[];
  readonly names: EntityNames;
  readonly hooks: Hooks;
}

export function reflect(dataSource: DataSource, aliases: Aliases = {}): Model {
  const tables = new Tables(dataSource, engineOf(dataSource.options));
  const entities = new Map<EntityMetadata, Entity>();
  for (const metadata of dataSource.entityMetadatas) {
    const table = tables.of(metadata);
    if (table.kind !== 'junction') entities.set(metadata, new Entity(metadata, table));
  }
  for (const entity of entities.values()) joinFamily(entity, entities);

  const relations = new Map<RelationMetadata, Relation>();
  const relationOf = (metadata: RelationMetadata): Relation => {
    let relation = relations.get(metadata);
    if (relation) return relation;
    relation = reflectRelation(metadata, entities.get(metadata.inverseEntityMetadata)!, tables);
    relations.set(metadata, relation);
    const inverse = otherSideOf(metadata);
    relation.inverse = inverse && relationOf(inverse);
    return relation;
  };

  for (const entity of entities.values()) {
    const { metadata } = entity;
    // The metadata of a single-table parent also lists what only its children declare.
    const isOwn = ({ target }: { target: unknown }): boolean =>
      !entity.family.some((child) => child !== entity && child.target === target);
    entity.columns.push(...metadata.columns.filter(isOwn).map((column) => tables.column(metadata, column)));
    for (const relation of metadata.relations.filter(isOwn)) {
      const flaw = flawOf(relation);
      if (flaw) entity.flawedRelations.push(flaw);
      else entity.relations.push(relationOf(relation));
    }
    entity.discriminator = entity.columns.find((column) => column.role === 'discriminator');
    for (const { propertyName, relation } of metadata.relationIds.filter(isOwn)) {
      if (!flawOf(relation))
        entity.relationIds.push({ property: Property.at(propertyName), relation: relationOf(relation) });
    }
  }

  const all = [...entities.values()];
  for (const entity of all) entity.bareForeignKeys.push(...bareForeignKeysOf(entity, all));
  return {
    engine: engineOf(dataSource.options),
    entities: all,
    tables: tables.all,
    names: new EntityNames(all, aliases),
    hooks: new Hooks(dataSource),
  };
}

/** TypeORM names the root as the parent of every single-table child, so the classes say what lies between. */
function joinFamily(entity: Entity, entities: ReadonlyMap<EntityMetadata, Entity>): void {
  const { metadata, table } = entity;
  if (metadata.tableType !== 'entity-child') return;
  entity.root = entities.get(metadata.parentEntityMetadata)!;
  for (const other of entities.values()) {
    const isAbove =
      other === entity.root || (other.table === table && other.metadata.childEntityMetadatas.includes(metadata));
    if (isAbove) other.family.push(entity);
  }
}

function bareForeignKeysOf({ table, relations }: Entity, entities: readonly Entity[]): Relation[] {
  return table.foreignKeys.flatMap((join) => {
    const target = entities.find((each) => each.table === join.to.table)?.root;
    if (!target || relations.some((relation) => relation.kind === 'belongs-to' && relation.join.from === join.from))
      return [];
    return bareBelongsTo(join.from.columns.map(({ path }) => path).join(' and '), target, join);
  });
}

/** The same link as its target declares it. Two sides that each have a foreign key are two links. */
function otherSideOf(relation: RelationMetadata): RelationMetadata | undefined {
  const { inverseRelation: inverse, entityMetadata: owner } = relation;
  if (!inverse || flawOf(inverse) || inverse.inverseEntityMetadata.tablePath !== owner.tablePath) return undefined;
  if (inverse.isManyToMany !== relation.isManyToMany) return undefined;
  return !relation.isManyToMany && isOwning(relation) && isOwning(inverse) ? undefined : inverse;
}

function kindOf(relation: RelationMetadata): RelationKind {
  if (relation.isManyToMany) return 'many-to-many';
  if (relation.isOneToMany) return 'has-many';
  return isOwning(relation) ? 'belongs-to' : 'has-one';
}

function reflectRelation(metadata: RelationMetadata, target: Entity, tables: Tables): Relation {
  const { propertyName, propertyPath, isLazy, isEager, embeddedMetadata } = metadata;
  const kind = kindOf(metadata);
  // A lazy relation's getter serves what this hidden property holds.
  const property = new Property(isLazy ? `__${propertyName}__` : propertyName, embeddedMetadata);
  return {
    kind,
    path: propertyPath,
    property,
    target,
    isEager,
    inverse: undefined,
    ...joinsOf(metadata, kind, tables),
  };
}

function joinsOf(
  relation: RelationMetadata,
  kind: RelationKind,
  tables: Tables,
): { join: Join; onward: Join | undefined } {
  const { entityMetadata: owner, inverseEntityMetadata: target } = relation;
  const owning = isOwning(relation) ? relation : relation.inverseRelation!;
  if (kind === 'belongs-to') return { join: tables.join(owner, owning.joinColumns, target), onward: undefined };
  if (kind !== 'many-to-many')
    return { join: tables.join(target, owning.joinColumns, owner).reversed, onward: undefined };
  const junction = owning.junctionEntityMetadata!;
  const sides = junctionSides(owning)!;
  const [near, far] = owning === relation ? sides : sides.reverse();
  return { join: tables.join(junction, near!, owner).reversed, onward: tables.join(junction, far!, target) };
}
