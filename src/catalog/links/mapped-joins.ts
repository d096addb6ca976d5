import type { Relation } from '../../model/relation';
import type { Fixture, Link } from '../fixture';
import type { Keys } from '../keys/keys';
import type { Registry } from '../registry';

/** Where a many-to-many's join table is also an entity, links to that entity's records for the listed pairs. */
export function mappedJoinLinks(fixture: Fixture, links: readonly Link[], registry: Registry, keys: Keys): Link[] {
  return links.flatMap(({ relation, targets, place }) => {
    const { join, onward } = relation;
    const mapped = onward && join.to.table.mappedBy;
    const own = mapped && keys.valuesOf(fixture, join.from);
    if (!mapped || !own) return [];
    const records = targets.flatMap((target) => {
      const other = keys.valuesOf(target, onward.to);
      return other ? keys.find(mapped.to, mapped.carry(onward.reversed.carry(other, join.carry(own)))) : [];
    });
    const target = registry.model.entities.find(({ table }) => table === mapped.to.table)!;
    const path = `${relation.path} (${target.name})`;
    const list: Relation = {
      ...relation,
      kind: 'has-many',
      path,
      property: undefined,
      target,
      onward: undefined,
      inverse: undefined,
    };
    return records.length > 0 ? [{ relation: list, targets: records, place }] : [];
  });
}
