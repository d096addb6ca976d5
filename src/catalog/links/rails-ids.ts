import { crc32 } from 'node:zlib';
import { warn } from '../../support/errors';
import type { Entity } from '../../model/entity';
import { belongsToThrough } from '../../model/relation';
import type { Fixture, StatedKey } from '../fixture';
import type { Keys } from '../keys/keys';
import type { Registry } from '../registry';

/** The id that Rails gives the record with this label. */
function railsIdOf(label: string): string {
  return String(crc32(label) % (2 ** 30 - 1));
}

/**
 * Files from Rails may give a foreign key as the number that Rails makes of a label. Our keys are others, so this turns
 * it into that label. Where no constraint would refuse the number, it is stored as typed, with a warning.
 */
export function linkRailsIds(registry: Registry, keys: Keys): void {
  const byRailsId = new Map<Entity, Map<string, Fixture>>();
  const fixtureWith = (id: string, entity: Entity): Fixture | undefined => {
    if (!byRailsId.has(entity))
      byRailsId.set(entity, new Map(registry.of(entity).map((each) => [railsIdOf(each.label), each])));
    return byRailsId.get(entity)!.get(id);
  };

  const asLink = (fixture: Fixture, { field, entry, isDefault }: StatedKey): StatedKey | undefined => {
    const { value } = entry;
    if (field.kind !== 'column' || !field.column.isForeignKey || value.kind !== 'scalar' || value.tag) return undefined;
    // A short number is far more likely to be an ordinary id.
    const relation = /^\d{6,10}$/.test(value.text) ? belongsToThrough(field.column, fixture.entity) : undefined;
    const target = relation && fixtureWith(value.text, relation.target);
    if (
      !target ||
      fixture.statedKeys.some((each) => each.field.kind === 'relation' && each.field.relation === relation)
    )
      return undefined;
    const { from, to } = relation.join;
    const [key] = to.columns;
    if (!key!.isPrimary || key!.isForeignKey || key!.type.kind !== 'integer') return undefined;
    if (keys.find(to, Object.assign([], { [key!.index]: value.text })).length > 0) return undefined;
    if (from.table.foreignKeys.some((each) => each.from === from)) {
      const link = { kind: 'relation', path: relation.path, relation } as const;
      return { field: link, entry: { ...entry, value: { ...value, text: target.label, plain: false } }, isDefault };
    }
    const summary = `${fixture.name}.${field.path}: ${value.text} is the id that Rails gives ${target.name}, which has another here.`;
    warn(fixture.error('INVALID_REFERENCE', summary, entry, [`Write ${relation.path}: ${target.label}`]));
    return undefined;
  };

  for (const fixture of registry.all) {
    const { statedKeys, foreignFormat } = fixture;
    for (let index = 0; index < statedKeys.length && !foreignFormat; index++)
      statedKeys[index] = asLink(fixture, statedKeys[index]!) ?? statedKeys[index]!;
  }
}
