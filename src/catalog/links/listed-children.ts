import { at, type Place, withHints } from '../../support/errors';
import type { Relation } from '../../model/relation';
import type { Fixture, StatedKey } from '../fixture';
import { dropOverruledDefaults } from '../records/overruled-defaults';
import { referencesOrNone } from './references';
import { mentions, type Registry } from '../registry';

interface Parent {
  /** Missing where the fixture says `null`, or names a label that does not exist. */
  readonly parent: Fixture | undefined;
  readonly place: Place;
}

export function implyParent(child: Fixture, relation: Relation, parent: Fixture, by: Fixture, place: Place): void {
  (child.impliedParents ??= []).push({ relation, parent, by, place });
}

/** The parent that either side states for a belongs-to. */
export function statedParent(fixture: Fixture, relation: Relation, registry: Registry): Parent | undefined {
  const statedKey = fixture.statedKeys.find(({ field }) => field.kind === 'relation' && field.path === relation.path);
  if (!statedKey) return fixture.impliedParents?.find((each) => each.relation.path === relation.path);
  const [reference] = referencesOrNone(fixture, statedKey.entry, false);
  const [parent] = reference ? registry.targetsOrNone(fixture, relation.target, reference, false) : [];
  return { parent, place: statedKey.entry };
}

/** What each fixture says its has-one is, by relation. */
type HasOnes = Map<Relation, Map<Fixture, { child: Fixture | undefined; place: Place }>>;

/** Gives each fixture that a has-one or has-many lists the belongs-to that leads back. */
export function linkListedChildren(registry: Registry): void {
  const hasOnes: HasOnes = new Map();
  for (const fixture of registry.all) implyParentOfChildren(fixture, registry, hasOnes);
  for (const fixture of registry.all) {
    if (fixture.statedKeys.some(isDefault)) dropOverruledDefaults(fixture);
    if (registry.failures.length > 0) heedFailures(fixture, registry);
  }
  refuseSecondChildren(hasOnes, registry);
}

const isDefault = (statedKey: StatedKey): boolean => statedKey.isDefault;

function implyParentOfChildren(fixture: Fixture, registry: Registry, hasOnes: HasOnes): void {
  for (const { field, entry } of fixture.statedKeys) {
    if (field.kind !== 'relation') continue;
    const { relation } = field;
    if (relation.kind !== 'has-one' && relation.kind !== 'has-many') continue;
    const toMany = relation.kind === 'has-many';
    let child: Fixture | undefined;
    for (const reference of referencesOrNone(fixture, entry, toMany)) {
      for (child of registry.targetsOrNone(fixture, relation.target, reference, toMany))
        implyParent(child, relation.inverse!, fixture, fixture, reference.place);
    }
    if (toMany) continue;
    if (!hasOnes.has(relation)) hasOnes.set(relation, new Map());
    hasOnes.get(relation)!.set(fixture, { child, place: entry });
  }
}

function refuseSecondChildren(hasOnes: HasOnes, registry: Registry): void {
  for (const [relation, stated] of hasOnes) {
    for (const other of registry.of(relation.target)) {
      const { parent, place } = statedParent(other, relation.inverse!, registry) ?? {};
      const hasOne = parent && stated.get(parent);
      if (!hasOne || hasOne.child === other) continue;
      const summary = `${parent.name}.${relation.path} is ${hasOne.child?.name ?? 'null'}, but ${other.name} belongs to it at ${at(place!)}.`;
      for (const each of [parent, other])
        each.addFault(each.error('CONFLICT', summary, hasOne.place, ['Keep one of them.']));
    }
  }
}

/** A file that cannot be read may list this fixture or hold a part of it. Loading without it would give a wrong row. */
function heedFailures(fixture: Fixture, registry: Registry): void {
  const failure = registry.failures.find((each) => {
    const mayList = each.entity?.relations.some(
      ({ kind, target, inverse }) =>
        (kind === 'has-one' || kind === 'has-many') &&
        target.includes(fixture.entity) &&
        !statedParent(fixture, inverse!, registry),
    );
    return (mayList || each.entity?.table === fixture.entity.table) && mentions(each, fixture.label);
  });
  if (failure) fixture.addFault(withHints(failure.error, `This file mentions ${fixture.name}.`));
}
