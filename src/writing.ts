import type { Fixture } from './catalog/fixture';
import { fixtureFrom } from './catalog/fixture-from';
import { select, type Selected } from './catalog/select';
import type { Connection } from './connection';
import type { Place } from './errors';
import { removalsFor, removeRows } from './load/remove-rows';
import type { Instance } from './model/metadata';
import { tracePlan } from './plan/trace-plan';
import type { Scopes } from './scopes';
import type { Trace } from './trace';

/** The methods that write rows. */
export class Writing {
  constructor(
    private readonly scopes: Scopes,
    private readonly trace: Trace,
  ) {}

  async load(selectors: readonly unknown[]): Promise<unknown> {
    if (selectors.length === 0) return [];
    const connection = await this.scopes.openForWriting('load()');
    const selected = select(connection.catalog, selectors);
    if (!Array.isArray(selected)) return (await this.save(connection, [selected], true))[0];
    const instances = await this.save(connection, selected.flat(), true);
    let next = 0;
    const shaped = (item: Selected | Selected[]): unknown =>
      Array.isArray(item) ? item.map(shaped) : instances[next++];
    return shaped(selected);
  }

  async loadAll(): Promise<Record<string, number>> {
    const connection = await this.scopes.openForWriting('loadAll()');
    const fixtures = connection.catalog.all();
    await this.save(connection, fixtures, false);
    const counts = new Map<string, number>();
    for (const { entity } of fixtures) counts.set(entity.name, (counts.get(entity.name) ?? 0) + 1);
    return Object.fromEntries(counts);
  }

  async create(name: string, overrides: unknown, place: Place): Promise<Instance> {
    const connection = await this.scopes.openForWriting('create()');
    const template = connection.catalog.named(name);
    const copy = fixtureFrom(connection.catalog, template.entity, [template], overrides, 'create', place);
    return (await this.save(connection, [copy], true))[0]!;
  }

  async clear(targets: readonly unknown[]): Promise<void> {
    const { catalog, dialect, isolation, loader } = await this.scopes.openTestDatabase('clear()');
    const { names, entities: all } = catalog.model;
    const entities = targets.length > 0 ? targets.map((target) => names.ofTarget(target)) : all;
    await isolation.atomically((session) => removeRows(session, dialect, removalsFor(entities)));
    const undo = loader.presence.forget((fixture) => entities.some((entity) => entity.includes(fixture.entity)));
    isolation.scope?.onEnd(undo);
  }

  /** Saves fixtures with their graph. With `wantsEntities`, gives the entity of each. */
  async save(connection: Connection, fixtures: readonly Fixture[], wantsEntities: boolean): Promise<Instance[]> {
    if (fixtures.length === 0) return [];
    const plan = connection.plans.planFor(fixtures);
    if (this.trace.uses) tracePlan(plan, this.trace);
    if (!connection.isolation.scope) await this.scopes.raiseFloors(connection);
    const instances = await connection.loader.load(plan, wantsEntities);
    return wantsEntities ? plan.roots.map(({ index }) => instances[index]!) : [];
  }
}
