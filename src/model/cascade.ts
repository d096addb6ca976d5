import type { Entity } from './entity';
import type { Relation } from './relation';

/** Whether `save()` of the owner also inserts a related object that has no row. */
export function cascadesInsert(owner: Entity, { path }: Relation): boolean {
  return owner.metadata.findRelationWithPropertyPath(path)?.isCascadeInsert ?? false;
}
