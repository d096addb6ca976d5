import { at, type FixtureError } from '../../support/errors';
import type { HookEvent } from '../../model/hooks';
import type { Catalog } from '../catalog';
import type { Fixture } from '../fixture';
import { mayBeFilled, missingValues, requiredColumns } from './missing-values';
import { faultsWithoutHooks } from './unread-keys';

/** Every fault that can be seen without a database, in the order of files and lines. */
export function faultsOf(catalog: Catalog, runsHooks: boolean): FixtureError[] {
  const { registry, warnings, model } = catalog;
  const entities = new Set(registry.all.map(({ entity }) => entity));
  const rules = new Map(
    [...entities].map((entity) => {
      const has = (event: HookEvent): boolean => runsHooks && model.hooks.handlers(entity, event) !== undefined;
      const isFilledByCode = mayBeFilled(entity, has('beforeInsert'));
      const required = catalog.options.fill ? [] : requiredColumns(entity);
      return [entity, { required, isFilledByCode, hasHooks: has('beforeInsert') || has('afterInsert') }];
    }),
  );
  const ofFixtures = registry.all.flatMap((fixture) => {
    const content = catalog.contentOf(fixture);
    const { required, isFilledByCode, hasHooks } = rules.get(fixture.entity)!;
    return [
      ...content.faults,
      // Only a load can tell what a hook reads.
      ...(hasHooks ? [] : faultsWithoutHooks(fixture, content, true)),
      ...missingValues(fixture, content, required, isFilledByCode),
      ...duplicates(fixture, catalog),
    ];
  });
  return distinct([...registry.failures.map(({ error }) => error), ...warnings, ...ofFixtures]).sort(byPlace);
}

function duplicates(fixture: Fixture, { keys }: Catalog): FixtureError[] {
  if (fixture.completion?.runsUserCode) return [];
  return fixture.entity.table.uniques.flatMap((lookup) => {
    const values = keys.valuesOf(fixture, lookup);
    const [first] = values ? keys.find(lookup, values) : [];
    if (!first || first === fixture) return [];
    const names = lookup.columns.map(({ path }) => path).join(' and ');
    const summary = `${fixture.name} has the same ${names} as ${first.name} at ${at(first.place)}, which must be unique.`;
    return [fixture.error('DUPLICATE_KEY', summary, fixture.place, ['Change one of them.'])];
  });
}

/** One fault can stop several fixtures, each of which adds lines of its own to the message. */
function distinct(faults: readonly FixtureError[]): FixtureError[] {
  const byFirstLine = new Map<string, FixtureError>();
  for (const fault of faults) {
    const [firstLine = ''] = fault.message.split('\n', 1);
    if (!byFirstLine.has(firstLine)) byFirstLine.set(firstLine, fault);
  }
  return [...byFirstLine.values()];
}

function byPlace(one: FixtureError, other: FixtureError): number {
  return (one.file ?? '').localeCompare(other.file ?? '', 'en') || (one.line ?? 0) - (other.line ?? 0);
}
