import { inspect } from 'node:util';
import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import { everything, select, type Selected } from '../../catalog/select';
import type { Call, Factory } from '../../factory/factory';
import type { Instance } from '../../model/metadata';
import { assertSound } from '../../plan/assert-sound';
import { FixtureError, type Place } from '../../support/errors';
import type { Connector } from '../connection/connector';

/** The most rows of one `createMany`, all of whose entities are held in memory. */
const MOST_ROWS = 100_000;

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

export async function create(
  connector: Connector,
  factory: Factory,
  what: unknown,
  overrides: unknown,
  place: Place,
): Promise<Instance> {
  return (await saveNew(connector, factory, { caller: 'create', what, overrides: [overrides], place }))[0]!;
}

export async function createMany(
  connector: Connector,
  factory: Factory,
  what: unknown,
  count: unknown,
  overrides: unknown,
  place: Place,
): Promise<Instance[]> {
  if (typeof count !== 'number' || !Number.isInteger(count) || count < 0 || count > MOST_ROWS) {
    const summary = `The count of createMany() must be a whole number from 0 to ${MOST_ROWS}, not ${inspect(count)}.`;
    const fix = Number(count) > MOST_ROWS ? 'Make more rows in several calls.' : 'For example: createMany(User, 3)';
    throw new FixtureError('INVALID_ARGUMENT', summary, { place, hints: [fix] });
  }
  const each = Array.from({ length: count }, (_, index) =>
    typeof overrides === 'function' ? ((overrides as (index: number) => unknown)(index) ?? {}) : overrides,
  );
  return saveNew(connector, factory, { caller: 'createMany', what, overrides: each, place });
}

async function saveNew(connector: Connector, factory: Factory, call: Call): Promise<Instance[]> {
  const [{ loader }, order] = await connector.open({ access: 'write', action: `${call.caller}()` }, (catalog) => {
    const order = factory.order(catalog, call);
    sound(order.copies, catalog);
    return order;
  });
  if (call.overrides.length === 0) return [];
  const entities = await loader.load(order.make);
  order.noteSaved(entities);
  return entities;
}

function sound(fixtures: Fixture[], catalog: Catalog): Fixture[] {
  assertSound(fixtures, catalog);
  return fixtures;
}
