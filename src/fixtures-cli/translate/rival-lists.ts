import type { Fixture, StatedKey } from '../../catalog/fixture';
import { statedParent } from '../../catalog/links/listed-children';
import type { Registry } from '../../catalog/registry';
import type { Relation } from '../../model/relation';
import type { Node } from '../../read/node';
import { isNull, textOf } from '../../read/open-value';
import { FORMAT_NAME, isDrawn } from '../item';
import type { Notices } from './notices';

/** By a belongs-to and a child, the item whose list makes it that child's parent. */
export type Listers = Map<Relation, Map<Fixture, Fixture>>;

interface Mention {
  readonly target: Fixture;
  readonly node: Node;
}

/** An item that lists a child under a has-many or a has-one. */
interface Claim {
  readonly lister: Fixture;
  readonly relation: Relation;
  readonly node: Node;
}

const isItem = ({ foreignFormat }: Fixture): boolean => foreignFormat === FORMAT_NAME;

/**
 * Where items disagree about a child's parent, keeps the link that typeorm-fixtures-cli would save last. It saves a
 * child before an item that lists it, and otherwise goes by the number of items that each needs, then by file order.
 */
export function settleRivals(registry: Registry, notices: Notices): Listers {
  const listers: Listers = new Map();
  const needs = new Map<Fixture, number>();
  const needsOf = (item: Fixture): number => needs.get(item) ?? needs.set(item, countNeeds(item, registry)).get(item)!;
  const overrule = (loser: Fixture, { entry }: StatedKey, child: Fixture, winner: Fixture): void => {
    const summary = `${loser.name}.${entry.key} is overruled by ${winner.name}, which lists ${child.name}.`;
    const outcome = 'The later save wins, as in typeorm-fixtures-cli.';
    notices.mistake(loser, entry, outcome, () => loser.error('CONFLICT', summary, entry));
  };

  const removals: (() => void)[] = [];
  for (const [belongsTo, byChild] of claimsIn(registry)) {
    listers.set(belongsTo, new Map());
    for (const [child, claims] of byChild) {
      if (claims.length > 1)
        claims.sort(
          (one, other) => needsOf(one.lister) - needsOf(other.lister) || one.lister.order - other.lister.order,
        );
      const { lister: winner, node: winning } = claims.at(-1)!;
      listers.get(belongsTo)!.set(child, winner);
      for (const { lister, relation, node } of claims.filter((claim) => claim.lister !== winner)) {
        if (!isDrawn(node) && !isDrawn(winning)) overrule(lister, keyFor(lister, relation)!, child, winner);
        removals.push(() => unlist(lister, relation, node));
      }
      const own = isItem(child) && keyFor(child, belongsTo);
      if (!own || statedParent(child, belongsTo, registry)?.parent === winner) continue;
      if (!isDrawn(own.entry.value) && !isDrawn(winning) && !isNull(own.entry.value))
        overrule(child, own, child, winner);
      removals.push(() => replace(child, own, []));
    }
  }
  for (const remove of removals) remove();
  dropEmptyHasOnes(registry);
  return listers;
}

/** A child is saved after the parent that it names, and so outranks that parent's `null`. */
function dropEmptyHasOnes(registry: Registry): void {
  for (const child of registry.all.filter(isItem)) {
    for (const statedKey of child.statedKeys) {
      const inverse = statedKey.field.kind === 'relation' && statedKey.field.relation.inverse;
      const [mention] = inverse && inverse.kind === 'has-one' ? mentionsIn(statedKey, registry) : [];
      const hasOne = mention && isItem(mention.target) && keyFor(mention.target, inverse as Relation);
      if (hasOne && isNull(hasOne.entry.value)) replace(mention.target, hasOne, []);
    }
  }
}

function claimsIn(registry: Registry): Map<Relation, Map<Fixture, Claim[]>> {
  const claims = new Map<Relation, Map<Fixture, Claim[]>>();
  for (const lister of registry.all.filter(isItem)) {
    for (const statedKey of lister.statedKeys) {
      const relation = statedKey.field.kind === 'relation' && statedKey.field.relation;
      if (!relation || (relation.kind !== 'has-many' && relation.kind !== 'has-one')) continue;
      const byChild = claims.get(relation.inverse!) ?? new Map<Fixture, Claim[]>();
      claims.set(relation.inverse!, byChild);
      for (const { target, node } of mentionsIn(statedKey, registry)) {
        const claim = { lister, relation, node };
        if (!byChild.get(target)?.push(claim)) byChild.set(target, [claim]);
      }
    }
  }
  return claims;
}

function mentionsIn({ field, entry: { value } }: StatedKey, registry: Registry): Mention[] {
  if (field.kind !== 'relation' || value.tag) return [];
  return (value.kind === 'list' ? value.items : [value]).flatMap((node) => {
    const target = registry.find(field.relation.target, textOf(node) ?? '');
    return target ? { target, node } : [];
  });
}

function countNeeds(item: Fixture, registry: Registry): number {
  const reached = new Set([item]);
  for (const { statedKeys } of reached)
    for (const statedKey of statedKeys) for (const { target } of mentionsIn(statedKey, registry)) reached.add(target);
  return reached.size;
}

function keyFor({ statedKeys }: Fixture, { path }: Relation): StatedKey | undefined {
  return statedKeys.find(({ field }) => field.kind === 'relation' && field.path === path);
}

function unlist(lister: Fixture, relation: Relation, node: Node): void {
  const statedKey = keyFor(lister, relation)!;
  const { entry } = statedKey;
  if (entry.value.kind !== 'list') return replace(lister, statedKey, []);
  const value = { ...entry.value, items: entry.value.items.filter((item) => item !== node) };
  replace(lister, statedKey, [{ ...statedKey, entry: { ...entry, value } }]);
}

function replace(fixture: Fixture, old: StatedKey, others: StatedKey[]): void {
  fixture.statedKeys = fixture.statedKeys.flatMap((each) => (each === old ? others : each));
}
