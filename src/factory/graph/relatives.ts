import type { Catalog } from '../../catalog/catalog';
import type { ExistingRows } from '../../catalog/existing-rows';
import type { Fixture } from '../../catalog/fixture';
import { givenFixture } from '../../catalog/records/overrides';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import type { Relation } from '../../model/relation';
import type { Lookup, Values } from '../../model/table';
import { belongsTos } from '../needs';

/** What one call knows of the rows that it may use as parents: its own, fixtures, and the entities that it was given. */
export class Relatives {
  private readonly names = new Map<unknown, string>();
  private readonly rows = new Map<Fixture, Values | undefined>();
  private readonly givenParents = new Map<Fixture, Fixture[]>();
  private readonly standIns = new Map<unknown, Fixture>();
  private readonly reaches = new Map<Entity, Set<Entity>>();

  /** Where `isSaved` is false, the instances that were given are followed in place of their rows. */
  constructor(
    private readonly catalog: Catalog,
    private readonly existing: ExistingRows,
    private readonly isSaved: boolean,
  ) {}

  /** The first of these, or else of their ancestors by distance, that is of the entity and that `suits`. */
  async nearest(
    starts: readonly Fixture[],
    entity: Entity,
    suits: (fixture: Fixture) => boolean,
  ): Promise<Fixture | undefined> {
    // The set grows while it is walked.
    const found = new Set(starts);
    for (const fixture of found) {
      if (entity.includes(fixture.entity) && suits(fixture)) return fixture;
      if (!this.leadsTo(fixture.entity, entity)) continue;
      const parents = fixture.origin === 'given' ? await this.parentsOfGiven(fixture) : this.parentsOf(fixture);
      for (const parent of parents) found.add(parent);
    }
    return undefined;
  }

  /** Whether a row of one entity may have an ancestor of the other. */
  leadsTo(from: Entity, to: Entity): boolean {
    let reached = this.reaches.get(from);
    if (!reached) {
      const parentsOf = ({ family }: Entity): Entity[] =>
        family.flatMap((each) => belongsTos(each, this.catalog.model.entities)).map(({ target }) => target.root);
      this.reaches.set(from, (reached = new Set(parentsOf(from))));
      for (const entity of reached) for (const parent of parentsOf(entity)) reached.add(parent);
    }
    return reached.has(to.root);
  }

  /** One text for one row, whichever way it was named. */
  nameOf(fixture: Fixture): string {
    const { table } = fixture.entity;
    const key = this.valuesOf(fixture, table.key);
    if (key) return `${table.name} ${table.key.textOf(key)}`;
    const subject = fixture.given ?? fixture;
    if (!this.names.has(subject)) this.names.set(subject, `new ${this.names.size}`);
    return this.names.get(subject)!;
  }

  /** Some columns of a row that may exist already, as far as they are known without asking. */
  valuesOf(fixture: Fixture, lookup: Lookup): Values | undefined {
    const { origin, entity, given } = fixture;
    if (origin === 'copy') return undefined;
    const { key } = this.catalog.contentOf(fixture);
    const known = origin === 'record' ? this.existing.keyOf(fixture) : key;
    if (known && lookup.isFilledIn(known)) return known;
    const others =
      origin === 'record'
        ? this.catalog.keys.valuesOf(fixture, lookup)
        : (this.rows.get(fixture) ?? (given && entity.valuesOf(given, lookup.columns)));
    return others && lookup.isFilledIn(others) ? others : undefined;
  }

  /** The one stand-in of this call for the row or instance that `given` stands for. */
  shared(given: Fixture): Fixture {
    const name = this.isSaved ? this.nameOf(given) : given.given;
    return this.standIns.get(name) ?? (this.standIns.set(name, given), given);
  }

  /** The row that a foreign key refers to, if there is one. */
  async referredTo(row: Values, { join, target }: Relation, by: Fixture): Promise<Fixture | undefined> {
    if (!join.from.isFilledIn(row)) return undefined;
    const [parent] = await this.existing.find(join.to, [join.carry(row)]);
    if (!parent) return undefined;
    const standIn = this.shared(
      givenFixture(target.entityOfRow(parent), target.table.key.only(parent), undefined, by.place),
    );
    this.rows.set(standIn, parent);
    return standIn;
  }

  private parentsOf(fixture: Fixture): Fixture[] {
    const links = this.catalog.contentOf(fixture).links.filter(({ relation }) => relation.kind === 'belongs-to');
    return requiredFirst(links, ({ relation }) => relation).flatMap(({ targets }) => targets);
  }

  /** An entity may have been found without its relations, so its row is asked. */
  private async parentsOfGiven(fixture: Fixture): Promise<Fixture[]> {
    let parents = this.givenParents.get(fixture);
    if (parents) return parents;
    this.givenParents.set(fixture, (parents = []));
    const { entity, given, content, place } = fixture;
    if (this.isSaved && !this.rows.has(fixture))
      this.rows.set(fixture, (await this.existing.find(entity.table.key, [content!.key!]))[0]);
    const row = this.rows.get(fixture);
    for (const relation of requiredFirst(belongsTos(entity, this.catalog.model.entities), (each) => each)) {
      const { target, join } = relation;
      const { key } = target.table;
      if (row && join.to === key && join.from.isFilledIn(row) && target.family.length === 1)
        parents.push(this.shared(givenFixture(target, join.carry(row), undefined, place)));
      else if (row)
        parents.push(...[await this.referredTo(row, relation, fixture)].filter((each) => each !== undefined));
      else if (given && !this.isSaved) {
        const held = heldBy(given, relation, entity);
        if (held) parents.push(this.shared(givenFixture(target, target.valuesOf(held, key.columns), held, place)));
      }
    }
    return parents;
  }
}

/** A post's author says more about it than its optional editor does. */
function requiredFirst<T>(items: readonly T[], relationOf: (item: T) => Relation): T[] {
  const rank = (item: T): number => Number(relationOf(item).join.from.columns.some(({ acceptsNull }) => acceptsNull));
  return items.toSorted((one, other) => rank(one) - rank(other));
}

/** Reading a lazy relation would query, so it is read where TypeORM keeps it. */
function heldBy(instance: Instance, { path, property }: Relation, entity: Entity): Instance | undefined {
  const isLazy = entity.metadata.findRelationWithPropertyPath(path)?.isLazy;
  const held: unknown = isLazy ? instance[`__${path}__`] : property?.read(instance);
  return typeof held === 'object' && held !== null ? (held as Instance) : undefined;
}
