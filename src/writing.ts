import type { Fixture } from './catalog/fixture';
import { fixtureFrom } from './catalog/fixture-from';
import { select, type Selected } from './catalog/select';
import { clearRows } from './clearing';
import type { Connection } from './connection';
import type { Place } from './errors';
import type { Instance } from './model/metadata';
import type { Scopes } from './scopes';

/** The methods that write rows. */
export class Writing {
  constructor(private readonly scopes: Scopes) {}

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
    await clearRows(await this.scopes.openTestDatabase('clear()'), targets);
  }

  /** Saves fixtures with their graph. With `wantsEntities`, gives the entity of each. */
  async save(connection: Connection, fixtures: readonly Fixture[], wantsEntities: boolean): Promise<Instance[]> {
    if (fixtures.length === 0) return [];
    await connection.generators.beforeLoad();
    return connection.loader.load(fixtures, wantsEntities);
  }
}
