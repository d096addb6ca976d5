import { isDeepStrictEqual } from 'node:util';
import type { DataSource } from 'typeorm';
import type { Catalog } from '../../catalog/catalog';
import { copyOf, fill } from '../../catalog/records/fill';
import type { Fixture } from '../../catalog/fixture';
import { stopWatching } from '../../catalog/records/watched-field';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { type HookEvent, type Hooks, LOADING } from '../../model/hooks';
import type { Instance } from '../../model/metadata';
import { isToMany } from '../../model/relation';
import { withoutDatabase } from './without-database';

/** What an entity's setters and hooks did to an instance that is never saved. */
export interface Rehearsal {
  readonly instance: Instance;
  /** The columns that they assigned, even to the value that was there, or changed in place. */
  readonly changed: ReadonlySet<Column>;
  /** False if they threw or wanted the database, so that a load may see more. */
  readonly isComplete: boolean;
}

/** The instance that a load would start from. */
export interface Cast {
  readonly entity: Entity;
  readonly name: string;
  /** The values that it is given, as the entity holds them. */
  readonly values: ReadonlyMap<Column, unknown>;
  prepare(instance: Instance): void;
}

/** Finds out what the user's code does to a row by running it, away from the database. */
export class Rehearsals {
  /** With no `hooks`, only setters run. */
  constructor(
    private readonly dataSource: DataSource,
    private readonly hooks: Hooks | undefined,
  ) {}

  async of(cast: Cast, events: readonly HookEvent[] = ['beforeInsert']): Promise<Rehearsal> {
    const { entity, name, values } = cast;
    const instance = entity.newInstance();
    const changed = new Set<Column>();
    const outcome = await withoutDatabase(this.dataSource, async (runner) => {
      const expected = entity.columns.map((column) =>
        copyOf(values.has(column) ? values.get(column) : valueIn(instance, column)),
      );
      Object.defineProperty(instance, LOADING, { value: name });
      cast.prepare(instance);
      for (const column of entity.columns) column.property?.onAssignment(instance, () => changed.add(column));
      for (const event of events) await this.hooks?.handlers(entity, event)?.run(instance, runner);
      entity.columns.forEach((column, position) => {
        if (!column.sharesRelation && !isDeepStrictEqual(valueIn(instance, column), expected[position]))
          changed.add(column);
      });
    });
    stopWatching(instance);
    return { instance, changed, isComplete: outcome === 'ended' };
  }

  /** A completion is not run, so the rehearsal of a record that has one is never complete. */
  async ofFixture(fixture: Fixture, catalog: Catalog, events?: readonly HookEvent[]): Promise<Rehearsal> {
    const { entity, name, completion } = fixture;
    const { assignments } = catalog.contentOf(fixture);
    const given = assignments.filter(({ column, value }) => column.property && value !== undefined);
    const values = new Map(given.map(({ column, value }) => [column, value]));
    const rehearsal = await this.of({ entity, name, values, prepare: (root) => link(fixture, root, catalog) }, events);
    return completion ? { ...rehearsal, isComplete: false } : rehearsal;
  }
}

/** A getter may throw until its column has a value. */
function valueIn(instance: Instance, { property }: Column): unknown {
  try {
    return property?.read(instance);
  } catch {
    return undefined;
  }
}

/** Fills a fixture's instance, and gives it its lists and all its ancestors, with their keys. */
function link(root: Fixture, rootInstance: Instance, catalog: Catalog): void {
  const instances = new Map([[root, rootInstance]]);
  const instanceOf = (fixture: Fixture): Instance =>
    instances.get(fixture) ?? instances.set(fixture, fixture.entity.newInstance()).get(fixture)!;
  for (const [fixture, instance] of instances) {
    const content = catalog.contentOf(fixture);
    const { key, links } = content;
    fill(instance, content, true);
    for (const column of key ? fixture.entity.table.key.columns : [])
      if (column.generated) column.property?.write(instance, column.fromDatabase(key![column.index]));
    for (const { relation, targets } of links) {
      if (relation.kind !== 'belongs-to' && fixture !== root) continue;
      const related = targets.map(instanceOf);
      relation.property?.write(instance, isToMany(relation) ? related : (related[0] ?? null));
    }
  }
}
