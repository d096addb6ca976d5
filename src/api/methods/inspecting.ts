import { faultsOf } from '../../catalog/faults/check';
import { type ExistingRows, NO_ROWS } from '../../catalog/existing-rows';
import type { Fixture } from '../../catalog/fixture';
import type { Factory } from '../../factory/factory';
import type { Connector } from '../connection/connector';
import { FixtureError, type Place } from '../../support/errors';
import { buildInstance, soundContent } from '../../load/build';
import { copyOf } from '../../catalog/records/fill';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import { Property } from '../../model/property';
import { planFor } from '../../plan/use';

// The methods that write nothing, and so need no connection.

export async function build(
  connector: Connector,
  factory: Factory,
  what: unknown,
  overrides: unknown,
  place: Place,
): Promise<Instance> {
  const catalog = await connector.catalog();
  const { make, readsRows } = factory.order(catalog, { caller: 'build', what, overrides: [overrides], place });
  const filled = async (rows: ExistingRows): Promise<readonly Fixture[]> => {
    await catalog.options.fill?.(catalog, rows);
    return make(rows);
  };
  // An open connection knows the real constraints, and which unique values are taken.
  const loader = readsRows ? connector.current?.loader : undefined;
  const [root] = await (loader ? loader.read(filled) : filled(NO_ROWS));
  return buildInstance(root!, catalog);
}

export async function attributes(connector: Connector, name: string): Promise<Instance> {
  const catalog = await connector.catalog();
  const { assignments, extras } = soundContent(catalog.named(name), catalog);
  const attributes: Instance = {};
  for (const [{ path }, value] of extras) Property.at(path).write(attributes, copyOf(value));
  for (const { column, value } of assignments) {
    if (column.property && value !== undefined) Property.at(column.path).write(attributes, copyOf(value));
  }
  return attributes;
}

export async function identify(connector: Connector, name: string): Promise<unknown> {
  const catalog = await connector.catalog();
  const fixture = catalog.named(name);
  const { key, faults } = catalog.contentOf(fixture);
  if (!key && faults[0]) throw faults[0];
  return catalog.identifier(fixture, connector.current?.loader.ledger.keyOf(fixture));
}

export async function nameOf(connector: Connector, instance: object): Promise<string | undefined> {
  const catalog = await connector.catalog();
  const ledger = connector.current?.loader.ledger;
  const fixtures = entitiesOf(instance, catalog.model.entities).flatMap((entity) => {
    const { table } = entity;
    const key = entity.valuesOf(instance as Instance, table.key.columns);
    return table.key.isFilledIn(key) ? (ledger?.ownerOf(table, key) ?? catalog.keys.find(table.key, key)) : [];
  });
  return new Set(fixtures).size === 1 ? fixtures[0]!.name : undefined;
}

export async function check(connector: Connector): Promise<FixtureError[]> {
  try {
    const catalog = await connector.catalog();
    const faults = faultsOf(catalog, connector.runsHooks);
    // Only a plan shows a cycle that cannot be loaded, and only sound fixtures can be planned.
    if (faults.length === 0) planFor(catalog.all(), catalog);
    return faults;
  } catch (error) {
    if (error instanceof FixtureError) return [error];
    throw error;
  }
}

/** The rows of an EntitySchema are plain objects, which only their keys tell apart. */
function entitiesOf(instance: unknown, entities: readonly Entity[]): Entity[] {
  if (typeof instance !== 'object' || instance === null) return [];
  const ofClass = entities.filter(({ target }) => typeof target === 'function' && instance instanceof target);
  const exact = ofClass.filter(({ target }) => target === instance.constructor);
  if (ofClass.length > 0) return exact.length > 0 ? exact : ofClass;
  return entities.filter(
    ({ target, columns }) =>
      typeof target === 'string' &&
      columns.every(
        ({ property, isSelected }) => !isSelected || !property || property.read(instance as Instance) !== undefined,
      ),
  );
}
