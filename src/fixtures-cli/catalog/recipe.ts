import type { Place } from '../../support/errors';
import { bareBelongsTo, canWait, type Relation } from '../../model/relation';
import { Join } from '../../model/table';
import type { Pointer, Steps } from '../pointer';
import type { Entry } from '../../read/node';
import type { Field, Fields } from '../../catalog/records/fields';
import type { Fixture, Link } from '../../catalog/fixture';

/** The part of a fixture that has to wait until the fixtures that it needs are real entities. */
export class Recipe {
  /** The keys that wait, with what they name if the entity knows them. */
  readonly late: { readonly entry: Entry; readonly field: Field | undefined }[] = [];
  /** What the pointers in those keys stand for. */
  readonly targets = new Map<Pointer, Fixture>();

  constructor(
    readonly steps: Steps | undefined,
    readonly fields: Fields,
  ) {}

  /** The links that a fixture with this recipe needs besides those that it states. */
  linksBeside(stated: readonly Link[], fixture: Fixture): Link[] {
    const listed = stated
      .filter(({ relation }) => this.steps && canComeFirst(relation))
      .flatMap((link) => link.targets);
    const needed = new Set([...this.targets.values(), ...listed]);
    needed.delete(fixture);
    // With an empty link, the loaded entity shows whatever the relation comes to hold.
    const shown = this.late.flatMap(({ field, entry }) =>
      field?.kind === 'relation' && !stated.some(({ relation }) => relation.path === field.path)
        ? [{ relation: field.relation, targets: [], place: entry }]
        : [],
    );
    return [...shown, ...[...needed].map((target) => needLink(fixture, target, fixture.place))];
  }
}

function canComeFirst({ kind, inverse }: Relation): boolean {
  return kind === 'many-to-many' || (kind !== 'belongs-to' && canWait(inverse!));
}

/** A belongs-to with no columns: the target is saved first, and nothing else follows from it. */
function needLink(fixture: Fixture, target: Fixture, place: Place): Link {
  const join = new Join(fixture.entity.table.lookup([]), target.entity.table.lookup([]));
  return { relation: bareBelongsTo(`@${target.name}`, target.entity, join), targets: [target], place };
}
