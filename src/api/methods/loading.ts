import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import { fixtureFrom } from '../../catalog/records/fixture-from';
import { everything, select, type Selected } from '../../catalog/select';
import type { Instance } from '../../model/metadata';
import { assertSound } from '../../plan/assert-sound';
import type { Place } from '../../support/errors';
import type { Connector } from '../connection/connector';

// The methods that write rows. Each finds its fixtures and their faults before anything connects.

export async function load(connector: Connector, selectors: readonly unknown[]): Promise<unknown> {
  if (selectors.length === 0) return [];
  const [{ loader }, selected] = await connector.open({ access: 'write', action: 'load()' }, (catalog) => {
    const selected = select(catalog, selectors);
    sound([selected].flat(2), catalog);
    return selected;
  });
  const entities = await loader.load([selected].flat(2));
  let next = 0;
  const shaped = (item: Selected | Selected[]): unknown => (Array.isArray(item) ? item.map(shaped) : entities[next++]);
  return shaped(selected);
}

export async function loadAll(connector: Connector): Promise<Record<string, number>> {
  const [{ loader }, fixtures] = await connector.open({ access: 'write', action: 'loadAll()' }, (catalog) =>
    sound(everything(catalog), catalog),
  );
  await loader.seed(fixtures);
  const counts = new Map<string, number>();
  for (const { entity } of fixtures) counts.set(entity.name, (counts.get(entity.name) ?? 0) + 1);
  return Object.fromEntries(counts);
}

export async function create(connector: Connector, name: string, overrides: unknown, place: Place): Promise<Instance> {
  const [{ loader }, copies] = await connector.open({ access: 'write', action: 'create()' }, (catalog) => {
    const template = catalog.named(name);
    return sound([fixtureFrom(catalog, template.entity, [template], overrides, 'create', place)], catalog);
  });
  return (await loader.load(copies))[0]!;
}

function sound(fixtures: Fixture[], catalog: Catalog): Fixture[] {
  assertSound(fixtures, catalog);
  return fixtures;
}
