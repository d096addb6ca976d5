import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import { Defaults } from '../../catalog/records/defaults';
import type { Entry } from '../../read/node';
import { FixtureError } from '../../support/errors';

const known = new WeakMap<Catalog, Defaults>();

/** The `_fixture.defaults` or `define` defaults of a new row's entity. */
export function defaultsFor(fixture: Fixture, catalog: Catalog): readonly Entry[] {
  let defaults = known.get(catalog);
  if (!defaults) known.set(catalog, (defaults = collect(catalog)));
  // A file that cannot be read may hold them.
  const failure = catalog.registry.failures.find(
    ({ entity, text }) => entity?.includes(fixture.entity) && /\bdefaults\b/i.test(text),
  );
  if (failure) throw failure.error;
  return defaults.of(fixture);
}

function collect({ sources, model: { names } }: Catalog): Defaults {
  const defaults = new Defaults(names);
  for (const { target, entityNames, file, defaults: entries, failure } of sources) {
    if (failure || entries.length === 0) continue;
    try {
      const entity =
        target === undefined ? entityNames.map((name) => names.find(name)).find(Boolean) : names.ofTarget(target);
      if (entity) defaults.addSet(entity, file, entries);
    } catch (error) {
      // The catalog has kept that fault.
      if (!(error instanceof FixtureError)) throw error;
    }
  }
  return defaults;
}
