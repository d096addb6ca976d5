import { FixtureError } from '../support/errors';
import type { Entity } from '../model/entity';
import { isPlainObject } from '../support/plain-object';
import type { Catalog } from './catalog';
import type { Fixture } from './fixture';

/** One fixture, or all those of an entity. */
export type Selected = Fixture | Fixture[];

const namesSeen = new WeakMap<Catalog, Map<string, Selected>>();

/** All fixtures, or an entity's. With no file at all, an empty answer would hide a wrong working directory. */
export function everything(catalog: Catalog, entity?: Entity): Fixture[] {
  if (catalog.registry.noFixturesError) throw catalog.registry.noFixturesError();
  return catalog.all(entity);
}

function named(catalog: Catalog, name: string): Selected {
  let seen = namesSeen.get(catalog);
  if (!seen || seen.size > 10_000) namesSeen.set(catalog, (seen = new Map<string, Selected>()));
  let selected = seen.get(name);
  if (selected) return selected;
  const { entity, label } = catalog.model.names.split(name);
  seen.set(name, (selected = label === undefined ? everything(catalog, entity) : catalog.registry.get(entity, label)));
  return selected;
}

/** What the arguments of `load` ask for, in the shape of its result. */
export function select(catalog: Catalog, selectors: readonly unknown[]): Selected | Selected[] {
  const { names } = catalog.model;
  if (selectors.length === 1 && typeof selectors[0] === 'string') return named(catalog, selectors[0]);
  const items = selectors.flatMap((selector): Selected[] => {
    if (typeof selector === 'string') return [named(catalog, selector)];
    if (isPlainObject(selector)) {
      return Object.entries(selector).flatMap(([name, labels]) =>
        [labels].flat().map((label) => catalog.registry.get(names.get(name), String(label))),
      );
    }
    if (typeof selector === 'function' || 'options' in Object(selector))
      return [everything(catalog, names.ofTarget(selector))];
    throw new FixtureError(
      'INVALID_ARGUMENT',
      `load cannot take ${Array.isArray(selector) ? 'an array' : String(selector)}.`,
      {
        hints: [
          "Pass names such as 'user__alice', entities, or { users: ['alice', 'bob'] }, each as an argument of its own.",
        ],
      },
    );
  });
  return selectors.length === 1 && !isPlainObject(selectors[0]) ? items[0]! : items;
}
