import { FixtureError, type Place } from '../errors';
import type { Entity } from '../model/entity';
import type { Instance } from '../model/metadata';
import type { Catalog } from './catalog';
import { dropOverruledDefaults } from './claims';
import { Fixture, type Said } from './fixture';
import { entriesOf, isPlainObject, valueNode } from './nodes';
import { addPart, narrow } from './record-parts';

/**
 * A new fixture made of templates, later ones winning, and of overrides. It has the templates' parents and
 * many-to-many lists. Their children stay with them, and so do their keys if it is to be saved.
 */
export function fixtureFrom(
  catalog: Catalog,
  entity: Entity,
  templates: readonly Fixture[],
  overrides: unknown,
  use: 'build' | 'create',
  place: Place,
): Fixture {
  if (typeof overrides !== 'object' || overrides === null || Array.isArray(overrides)) {
    throw new FixtureError(
      'INVALID_ARGUMENT',
      `The overrides of ${use}() must be an object, such as { name: 'Kim' }.`,
      { place },
    );
  }
  const { model, fields } = catalog;
  const template = templates.at(-1);
  const copy = new Fixture(
    entity,
    model.names.prefixOf(entity),
    template?.label ?? 'new',
    template?.place ?? place,
    -1,
    'copy',
  );
  copy.template = template;
  if (template?.recipe) copy.recipe = template.recipe;
  const entries = entriesOf(overrides, place);
  narrow(copy, entity, entries, place, fields);
  for (const each of templates) narrow(copy, each.entity, [], each.place, fields);
  addPart(copy, entries, false, fields, () => undefined);
  copy.said = copy.said.map((said) => withEntities(copy, said, use));

  for (const each of templates.toReversed()) {
    const [fault] = catalog.contentOf(each).faults;
    if (fault) throw fault;
    const isTaken = (path: string): boolean => copy.said.some(({ field }) => field.path === path);
    const claimed = (each.claims ?? []).flatMap(({ relation, parent, place: where }): Said[] => {
      if (each.said.some(({ field }) => field.path === relation.path)) return [];
      const entry = { key: relation.path, value: valueNode(parent, where), ...where };
      return [{ field: { kind: 'relation', path: relation.path, relation }, entry, isDefault: true }];
    });
    for (const said of [...each.said, ...claimed]) {
      if (isInherited(said, use) && !isTaken(said.field.path)) copy.said.push({ ...said, isDefault: true });
    }
    dropOverruledDefaults(copy);
    copy.said = copy.said.map((said) => ({ ...said, isDefault: false }));
  }
  return copy;
}

function isInherited({ field }: Said, use: 'build' | 'create'): boolean {
  if (field.kind === 'column') return use === 'build' || !field.column.isPrimary || field.column.isForeignKey;
  if (field.kind !== 'relation') return field.kind !== 'through';
  return field.relation.kind === 'belongs-to' || (use === 'create' && field.relation.kind === 'many-to-many');
}

/** Replaces each entity among an override's values with a fixture that stands for it. */
function withEntities(copy: Fixture, said: Said, use: 'build' | 'create'): Said {
  const { field, entry } = said;
  const refuse = (summary: string, fix: string): FixtureError => copy.error('INVALID_ARGUMENT', summary, entry, [fix]);
  const isChildren = field.kind === 'through' || (field.kind === 'relation' && /^has-/.test(field.relation.kind));
  if (isChildren && (use === 'create' || field.kind === 'through')) {
    throw refuse(
      `${use}() cannot override "${entry.key}", because other rows hold that link.`,
      'Create this record first, and pass it to those.',
    );
  }
  if (entry.value.kind !== 'value' || field.kind !== 'relation') return said;
  const { target } = field.relation;
  const standIn = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const entity = target.family.find((each) => each.target === value.constructor) ?? target;
    if (typeof entity.target === 'function' && !(value instanceof entity.target) && !isPlainObject(value)) {
      throw refuse(
        `"${entry.key}" needs a ${target.name}, not a ${value.constructor.name}.`,
        'Pass such an entity, or a label.',
      );
    }
    const { key: lookup } = entity.table;
    const key = entity.valuesOf(value as Instance, lookup.columns);
    if (use === 'create' && !lookup.isFilledIn(key)) {
      throw refuse(`The ${target.name} given for "${entry.key}" has no key.`, 'Save it first, or pass a label.');
    }
    const given = new Fixture(entity, entity.name, 'given', entry, -1, 'given');
    given.given = value as Instance;
    given.content = { assignments: [], extras: [], links: [], key, faults: [] };
    return given;
  };
  const { value } = entry.value;
  return {
    ...said,
    entry: { ...entry, value: valueNode(Array.isArray(value) ? value.map(standIn) : standIn(value), entry) },
  };
}
