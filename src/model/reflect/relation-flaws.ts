import type { ColumnMetadata, RelationMetadata } from '../metadata';

/** A relation that TypeORM lets an entity declare, although no columns hold it. */
export interface FlawedRelation {
  readonly path: string;
  readonly reason: string;
  readonly fix: string;
}

export function isOwning(relation: RelationMetadata): boolean {
  return relation.joinColumns.length > 0;
}

/** Why the relation can be neither written nor read, if that is so. */
export function flawOf(relation: RelationMetadata): FlawedRelation | undefined {
  const flaw = isOwning(relation) || relation.isManyToOne ? flawOfOwner(relation) : flawOfInverse(relation);
  return flaw && { path: relation.propertyPath, ...flaw };
}

/**
 * The join table's columns for the owner and for the target. They are found by name, as `find()` does, because
 * TypeORM gives both sides one table when each has a `@JoinTable()`.
 */
export function junctionSides({
  junctionEntityMetadata: junction,
  joinColumns,
  inverseJoinColumns,
}: RelationMetadata): [ColumnMetadata[], ColumnMetadata[]] | undefined {
  const inJunction = (columns: ColumnMetadata[]): ColumnMetadata[] =>
    columns.flatMap(({ databaseName }) => junction?.findColumnWithDatabaseName(databaseName) ?? []);
  const [near, far] = [inJunction(joinColumns), inJunction(inverseJoinColumns)];
  return near.length === joinColumns.length && far.length === inverseJoinColumns.length ? [near, far] : undefined;
}

type Flaw = Omit<FlawedRelation, 'path'>;

function flawOfOwner(relation: RelationMetadata): Flaw | undefined {
  const { name } = relation.inverseEntityMetadata;
  if ((relation.isManyToMany ? relation.inverseJoinColumns : relation.joinColumns).length === 0) {
    return {
      reason: `${name} has no primary key to refer to`,
      fix: `Give ${name} a primary column, or give the relation a referencedColumnName.`,
    };
  }
  if (!relation.isManyToMany || junctionSides(relation)) return undefined;
  return { reason: 'both sides have a join table, and their columns differ', fix: 'Keep @JoinTable() on one side.' };
}

function flawOfInverse(relation: RelationMetadata): Flaw | undefined {
  const { entityMetadata: owner, inverseEntityMetadata: target, inverseRelation: inverse } = relation;
  const decorator = relation.isManyToMany ? '@JoinTable()' : '@JoinColumn()';
  const wanted = relation.isOneToMany ? 'many-to-one' : `${relation.relationType} with ${decorator}`;
  const nameIt = `as its inverse side the ${wanted} that leads from ${target.name} to ${owner.name}.`;
  const fix = relation.isOneToMany ? `Name ${nameIt}` : `Add ${decorator} to the relation, or name ${nameIt}`;
  const named = `its inverse side, ${target.name}.${relation.inverseSidePropertyPath},`;
  if (!inverse) {
    if (relation.inverseSidePropertyPath) return { reason: `${named} is no relation`, fix };
    return { reason: 'it names no inverse side, and has no columns of its own', fix };
  }
  if (inverse.inverseEntityMetadata.tablePath !== owner.tablePath)
    return { reason: `${named} leads to ${inverse.inverseEntityMetadata.name}`, fix };
  if (inverse.isManyToMany !== relation.isManyToMany || inverse.isOneToMany)
    return { reason: `${named} is a ${inverse.relationType}`, fix };
  if (isOwning(inverse) || inverse.isManyToOne) return flawOfOwner(inverse);
  return { reason: 'neither side owns it', fix: `Add ${decorator} to one side.` };
}
