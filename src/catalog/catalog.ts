import { FixtureError } from '../support/errors';
import type { Entity } from '../model/entity';
import type { Model } from '../model/reflect/reflect';
import type { Values } from '../model/table';
import { linkJoinFile } from './links/join-files';
import { linkListedChildren } from './links/listed-children';
import { linkRailsIds } from './links/rails-ids';
import { Collector, type SourceSet } from './records/collect';
import { Fields } from './records/fields';
import type { ExistingRows } from './existing-rows';
import type { Content, Fixture } from './fixture';
import { Keys } from './keys/keys';
import { Registry } from './registry';
import { resolve } from './resolve';

export interface CatalogOptions {
  readonly ids: 'stable' | 'database';
  readonly through: Readonly<Record<string, string>>;
  /** With the `fill` option, gives the records the required values and parents that they leave out. */
  readonly fill?: ((catalog: Catalog, rows: ExistingRows) => Promise<void>) | undefined;
}

/** Every fixture of a project, matched to one model. A fixture's values are typed when it is first needed. */
export class Catalog {
  readonly registry: Registry;
  readonly fields: Fields;
  readonly keys: Keys;
  readonly warnings: readonly FixtureError[];

  constructor(
    readonly model: Model,
    readonly sources: readonly SourceSet[],
    readonly options: CatalogOptions,
    holdsGuesses = false,
  ) {
    this.registry = new Registry(model);
    this.fields = new Fields(model, options.through);
    this.keys = new Keys(this.registry, options.ids === 'stable', holdsGuesses);
    const collector = new Collector(this.registry, this.fields);
    collector.collect(sources);
    this.warnings = [...sources, this.registry].flatMap(({ warnings }) => warnings);
    linkListedChildren(this.registry);
    // A catalog that holds guesses is made again, and would give its warnings twice.
    if (!holdsGuesses) linkRailsIds(this.registry, this.keys);
    for (const [set, joinTable] of collector.joinFiles) linkJoinFile(set, joinTable, this.registry, this.keys);
  }

  contentOf(fixture: Fixture): Content {
    return (fixture.content ??= resolve(fixture, this.registry, this.keys));
  }

  /** The fixture called `entity__label`. */
  named(name: string): Fixture {
    if (typeof name !== 'string') {
      throw new FixtureError(
        'INVALID_ARGUMENT',
        `Expected a fixture's name, such as "user__alice", not ${typeof name}.`,
      );
    }
    const { entity, label } = this.model.names.split(name);
    if (label !== undefined) return this.registry.get(entity, label);
    const example = this.registry.of(entity)[0]?.name ?? `${this.model.names.prefixOf(entity)}__label`;
    throw new FixtureError('INVALID_ARGUMENT', `"${name}" is an entity, but one fixture is needed here.`, {
      hints: [`Add its label, as in "${example}".`],
    });
  }

  /** All of an entity's fixtures, or all there are. Throws if a file that cannot be read would have added to them. */
  all(entity?: Entity): Fixture[] {
    const { failures, all } = this.registry;
    const failure = failures.find((each) => !entity || (each.entity && entity.includes(each.entity)));
    if (failure) throw failure.error;
    return entity ? this.registry.of(entity) : all;
  }

  /** A primary key as the entity holds it: one value, or an object for a composite key. */
  identifier(fixture: Fixture, rowKey?: Values): unknown {
    const key = rowKey ?? (fixture.match ? undefined : this.keys.valuesOf(fixture, fixture.entity.table.key));
    if (!key) {
      const fix = fixture.match
        ? 'Its file says match, so its row may have any key. Load it first, or refer to it by its label.'
        : "Load it first, or give it an explicit key. Only ids: 'stable' makes generated keys known beforehand.";
      throw fixture.error(
        'KEY_NOT_KNOWN',
        `The key of ${fixture.name} is not known until its row is saved.`,
        fixture.place,
        [fix],
      );
    }
    return fixture.entity.table.key.identifierOf(key);
  }
}
