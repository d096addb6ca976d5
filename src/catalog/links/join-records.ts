import { at, type Place } from '../../support/errors';
import type { Relation } from '../../model/relation';
import { implyParent } from './listed-children';
import type { Fixture, StatedKey } from '../fixture';
import { referencesOrNone } from './references';
import type { Registry } from '../registry';
import type { Through } from './through';

interface Pair {
  readonly through: Through;
  readonly lister: Fixture;
  readonly listed: Fixture;
  readonly place: Place;
}

/** Declares the records that lists through a join entity imply. */
export function declareJoinRecords(
  lists: readonly { fixture: Fixture; statedKey: StatedKey }[],
  registry: Registry,
): void {
  const pairs: Pair[] = [];
  for (const { fixture: lister, statedKey } of lists) {
    if (statedKey.field.kind !== 'through' || !lister.statedKeys.includes(statedKey)) continue;
    const { through } = statedKey.field;
    for (const reference of referencesOrNone(lister, statedKey.entry, true)) {
      for (const listed of registry.targetsOrNone(lister, through.far.target, reference, true))
        pairs.push({ through, lister, listed, place: reference.place });
    }
  }
  // Two users who follow each other both want `ann_bob`. Whatever the order of the files, it goes to Ann's record.
  for (const pair of pairs) if (isSortedAsDeclared(pair)) reserve(pair, registry);
  for (const pair of pairs) if (!isSortedAsDeclared(pair)) reserve(pair, registry);
}

/** The record that joins two fixtures, unless a fault has kept it from being declared. */
export function joinRecordOf(through: Through, lister: Fixture, listed: Fixture, registry: Registry): Fixture[] {
  const label = freeLabel({ through, lister, listed }, registry);
  return label === undefined ? [] : [registry.get(through.list.target, label)];
}

function reserve(pair: Pair, registry: Registry): void {
  const { through, lister, listed, place } = pair;
  const label = freeLabel(pair, registry);
  if (label === undefined) {
    const other = registry.get(through.list.target, [lister.label, listed.label].sort().join('_'));
    const summary = `${lister.name} and ${listed.name} would be joined by ${other.name}, which joins two others at ${at(other.place)}.`;
    return lister.addFault(lister.error('CONFLICT', summary, place, ['Change one of the labels.']));
  }
  const isNew = !registry.find(through.list.target, label);
  const record = registry.declare(through.list.target, label, place);
  if (isNew) registry.implied.add(record);
  implyParent(record, through.near, lister, lister, place);
  implyParent(record, through.far, listed, lister, place);
}

/** The two labels in sorted order, or the other way round if that record joins another pair. */
function freeLabel({ through, lister, listed }: Omit<Pair, 'place'>, registry: Registry): string | undefined {
  const sorted = [lister.label, listed.label].sort();
  return [sorted.join('_'), sorted.reverse().join('_')].find((label) => {
    const impliedParents = registry.find(through.list.target, label)?.impliedParents ?? [];
    const isOther = (relation: Relation, wanted: Fixture): boolean =>
      impliedParents.some((each) => each.relation.path === relation.path && each.parent !== wanted);
    return !isOther(through.near, lister) && !isOther(through.far, listed);
  });
}

function isSortedAsDeclared({ through: { list, near, far }, lister, listed }: Pair): boolean {
  const { relations } = list.target;
  return relations.indexOf(near) < relations.indexOf(far) ? lister.label <= listed.label : listed.label <= lister.label;
}
