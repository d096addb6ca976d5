import type { Place } from '../../support/errors';
import { bareBelongsTo, canWait, type Relation } from '../../model/relation';
import type { Instance } from '../../model/metadata';
import { Join } from '../../model/table';
import type { Pointer, Script } from '../item';
import type { Entry } from '../../read/node';
import type { Field, Fields } from '../../catalog/records/fields';
import type { Completion, Content, Fixture, Link } from '../../catalog/fixture';
import { InstanceBuilder } from './instance-builder';
import { showLooseKeys } from './loose-keys';

/** What an item leaves for the load: its script, and the keys that need entities or that only the script knows. */
export class ItemCompletion implements Completion {
  readonly deferred: { readonly entry: Entry; readonly field: Field | undefined }[] = [];
  /** What the pointers in the deferred keys stand for. */
  readonly targets = new Map<Pointer, Fixture>();

  constructor(
    readonly script: Script | undefined,
    readonly fields: Fields,
  ) {}

  get runsUserCode(): boolean {
    return this.script !== undefined;
  }

  get takesAnyKey(): boolean {
    return this.script?.rewrites ?? false;
  }

  async complete(
    fixture: Fixture,
    content: Content,
    instance: Instance,
    instanceOf: (other: Fixture) => Instance,
  ): Promise<void> {
    const { script } = this;
    showLooseKeys(content, instanceOf);
    const builder = new InstanceBuilder(fixture, this, content, instance, instanceOf);
    const data = builder.data();
    await (script ? script.run(fixture.label, data, (changed) => builder.build(changed)) : builder.build(data));
  }

  extraLinks(fixture: Fixture, stated: readonly Link[]): Link[] {
    const listed = stated
      .filter(({ relation }) => this.script && canComeFirst(relation))
      .flatMap((link) => link.targets);
    const needed = new Set([...this.targets.values(), ...listed]);
    needed.delete(fixture);
    // With an empty link, the loaded entity shows whatever the relation comes to hold.
    const shown = this.deferred.flatMap(({ field, entry }) =>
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
