import { at, type FixtureError } from '../errors';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Catalog } from './catalog';
import type { Content, Fixture } from './fixture';

/** Every fault that can be seen without a database, in the order of files and lines. */
export function faultsOf(catalog: Catalog, runsHooks: boolean): FixtureError[] {
  const { registry, warnings, model } = catalog;
  const required = new Map(model.entities.map((entity) => [entity, requiredColumns(entity, catalog, runsHooks)]));
  const faults = [
    ...registry.failures.map(({ error }) => error),
    ...warnings,
    ...registry.all.flatMap((fixture) => {
      const content = catalog.contentOf(fixture);
      return [
        ...content.faults,
        ...missingValues(fixture, content, required.get(fixture.entity)!),
        ...duplicates(fixture, content, catalog),
      ];
    }),
  ];
  // One fault can stop several fixtures, each with further lines of its own.
  const distinct = new Map(faults.toReversed().map((fault) => [fault.message.split('\n')[0], fault]));
  return [...distinct.values()]
    .reverse()
    .sort(
      (one, other) => (one.file ?? '').localeCompare(other.file ?? '', 'en') || (one.line ?? 0) - (other.line ?? 0),
    );
}

/** Columns that nothing but the fixture can fill. */
function requiredColumns(entity: Entity, { model, registry }: Catalog, runsHooks: boolean): Column[] {
  if (entity.table.kind === 'view' || registry.labelsOf(entity.table).size === 0) return [];
  const blank = entity.newInstance();
  const writes = (column: Column): boolean => {
    const relation = entity.relations.find(
      ({ kind, join }) => kind === 'belongs-to' && join.from.columns.includes(column),
    );
    const names = [column.path, relation?.path ?? column.path].map((path) => path.split('.').at(-1)!);
    return names.some((name) => model.code.maySet(entity, name, runsHooks));
  };
  const isInitialised = (column: Column): boolean => {
    try {
      return column.transformTo(column.property?.read(blank)) != null;
    } catch {
      return false;
    }
  };
  return entity.columns.filter((column) => column.isRequired && !isInitialised(column) && !writes(column));
}

function missingValues(fixture: Fixture, content: Content, required: readonly Column[]): FixtureError[] {
  // A key that is mistyped or malformed may be meant for any column, and is reported by itself.
  if (fixture.faults) return [];
  // A recipe may fill any column.
  if (fixture.recipe) return [];
  const isEmpty = (column: Column): boolean =>
    content.assignments.some((each) => each.column === column && each.stored === null);
  const relationOf = (column: Column): { path: string } | undefined =>
    fixture.entity.relations.find(
      ({ kind, join }) => kind === 'belongs-to' && join.from.columns.some(({ index }) => index === column.index),
    );
  const isGiven = (column: Column): boolean =>
    content.links.some(
      ({ relation, targets }) =>
        relation.kind === 'belongs-to' &&
        targets.length > 0 &&
        relation.join.from.columns.some(({ index }) => index === column.index),
    ) ||
    fixture.said.some(({ field }) =>
      field.kind === 'column'
        ? field.column.index === column.index
        : field.kind === 'polymorphic'
          ? [field.typeColumn, field.idColumn].includes(column)
          : field.path === relationOf(column)?.path &&
            (content.faults.length > 0 || content.assignments.some((each) => each.column.index === column.index)),
    );
  return fixture.entity.columns
    .filter((column) => (isEmpty(column) && !column.isNullable) || (required.includes(column) && !isGiven(column)))
    .map((column) => {
      const path = relationOf(column)?.path ?? column.path;
      const summary = `${fixture.name} has no ${path}, but ${fixture.entity.table.name}.${column.name} is NOT NULL.`;
      return fixture.error('MISSING_VALUE', summary, fixture.place, [`Give it a value for "${path}".`]);
    });
}

function duplicates(fixture: Fixture, content: Content, { keys }: Catalog): FixtureError[] {
  if (content.faults.length > 0 || fixture.recipe?.steps) return [];
  return fixture.entity.table.uniques.flatMap((lookup) => {
    const values = keys.valuesOf(fixture, lookup);
    const [first] = values ? keys.find(lookup, values) : [];
    if (!first || first === fixture) return [];
    const names = lookup.columns.map(({ path }) => path).join(' and ');
    const summary = `${fixture.name} has the same ${names} as ${first.name} at ${at(first.place)}, which must be unique.`;
    return [fixture.error('DUPLICATE_KEY', summary, fixture.place, ['Change one of them.'])];
  });
}
