import type { Fixture } from '../../catalog/fixture';
import { fixtureFrom } from '../../catalog/records/fixture-from';
import { everything, select, type Selected } from '../../catalog/select';
import { clearRows } from './clearing';
import type { Connection, Connector } from '../connection/connector';
import type { Place } from '../../support/errors';
import type { Instance } from '../../model/metadata';
import { assertSound } from '../../plan/assert-sound';

/** The methods that write rows. */
export class Writing {
  constructor(private readonly connector: Connector) {}

  async load(selectors: readonly unknown[]): Promise<unknown> {
    if (selectors.length === 0) return [];
    const [connection, selected] = await this.connector.open({ access: 'write', action: 'load()' }, (catalog) => {
      const selected = select(catalog, selectors);
      assertSound(Array.isArray(selected) ? selected.flat() : [selected], catalog);
      return selected;
    });
    if (!Array.isArray(selected)) return (await this.save(connection, [selected], true))[0];
    const instances = await this.save(connection, selected.flat(), true);
    let next = 0;
    const shaped = (item: Selected | Selected[]): unknown =>
      Array.isArray(item) ? item.map(shaped) : instances[next++];
    return shaped(selected);
  }

  async loadAll(): Promise<Record<string, number>> {
    const [connection, fixtures] = await this.connector.open({ access: 'write', action: 'loadAll()' }, (catalog) => {
      const all = everything(catalog);
      assertSound(all, catalog);
      return all;
    });
    await this.save(connection, fixtures, false);
    const counts = new Map<string, number>();
    for (const { entity } of fixtures) counts.set(entity.name, (counts.get(entity.name) ?? 0) + 1);
    return Object.fromEntries(counts);
  }

  async create(name: string, overrides: unknown, place: Place): Promise<Instance> {
    const [connection, copy] = await this.connector.open({ access: 'write', action: 'create()' }, (catalog) => {
      const template = catalog.named(name);
      const copy = fixtureFrom(catalog, template.entity, [template], overrides, 'create', place);
      assertSound([copy], catalog);
      return copy;
    });
    return (await this.save(connection, [copy], true))[0]!;
  }

  async clear(targets: readonly unknown[]): Promise<void> {
    const [connection] = await this.connector.open({ access: 'drop', action: 'clear()' }, ({ model }) =>
      targets.map((target) => model.names.ofTarget(target)),
    );
    await clearRows(connection, targets);
  }

  /** Saves fixtures with their graph. With `wantsEntities`, gives the entity of each. */
  async save(connection: Connection, fixtures: readonly Fixture[], wantsEntities: boolean): Promise<Instance[]> {
    if (fixtures.length === 0) return [];
    await connection.generators.beforeLoad();
    return connection.loader.load(fixtures, wantsEntities);
  }
}
