import { isPromise } from 'node:util/types';
import { FixtureError, type Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Entry } from '../../read/node';
import { entriesOf, valueNode } from '../../read/open-value';
import { scalarText } from '../../read/to-data';
import type { Catalog } from '../catalog';
import { compute, computerOf, valuesOf } from './computed-defaults';
import { Fixture, type StatedKey } from '../fixture';
import { type Use, withStandIns } from './overrides';
import { dropOverruledDefaults } from './overruled-defaults';
import { addPart, narrow } from './record-parts';

/** The number in the label of each fixture's latest copy. */
const copyNumbers = new WeakMap<Fixture, number>();

/** `fixtureFromEntries` for the overrides that `build` and `create` are given. */
export function fixtureFrom(
  catalog: Catalog,
  entity: Entity,
  templates: readonly Fixture[],
  overrides: unknown,
  use: Use,
  place: Place,
): Fixture {
  return fixtureFromEntries(
    catalog,
    entity,
    templates,
    entriesOf(checkedOverrides(overrides, use, place), place),
    use,
    place,
  );
}

export function checkedOverrides(overrides: unknown, caller: string, place: Place): object {
  if (typeof overrides === 'object' && overrides !== null && !Array.isArray(overrides) && !isPromise(overrides))
    return overrides;
  const summary = `The overrides of ${caller}() must be an object, such as { name: 'Kim' }.`;
  throw new FixtureError('INVALID_ARGUMENT', summary, { place });
}

/**
 * A new fixture made of templates, later ones winning, and of entries. It has the templates' parents and
 * many-to-many lists. Their children stay with them, and so do their keys if it is to be saved.
 */
export function fixtureFromEntries(
  catalog: Catalog,
  entity: Entity,
  templates: readonly Fixture[],
  entries: readonly Entry[],
  use: Use,
  place: Place,
): Fixture {
  const { model, fields } = catalog;
  const template = templates.at(-1);
  const prefix = model.names.prefixOf(entity);
  const copy = new Fixture(entity, prefix, template?.label ?? 'new', template?.place ?? place, -1, 'copy');
  copy.template = template;
  if (template?.completion) copy.completion = template.completion;
  narrow(copy, entity, entries, place, fields);
  for (const each of templates) narrow(copy, each.entity, [], each.place, fields);
  addPart(copy, entries, false, fields);
  copy.statedKeys = copy.statedKeys.map((statedKey) => withStandIns(copy, statedKey, use, model));

  for (const each of templates.toReversed()) {
    const [fault] = catalog.contentOf(each).faults;
    if (fault) throw fault;
    inherit(copy, each, use);
  }
  if (template) refresh(copy, use === 'create' ? nextLabel(template, catalog) : copy.label);
  return copy;
}

/** Gives the copy the template's keys, apart from those that it has itself. */
function inherit(copy: Fixture, template: Fixture, use: Use): void {
  const implied = (template.impliedParents ?? []).map(({ relation, parent, place: { file, line } }): StatedKey => {
    const entry = { key: relation.path, value: valueNode(parent, { file, line }), file, line };
    return { field: { kind: 'relation', path: relation.path, relation }, entry, isDefault: true };
  });
  for (const statedKey of [...template.statedKeys, ...implied]) {
    const isTaken = copy.statedKeys.some(({ field }) => field.path === statedKey.field.path);
    if (!isTaken && isInherited(statedKey, use)) copy.statedKeys.push({ ...statedKey, isDefault: true });
  }
  dropOverruledDefaults(copy);
  copy.statedKeys = copy.statedKeys.map((statedKey) => ({ ...statedKey, isDefault: false }));
}

function isInherited({ field, entry }: StatedKey, use: Use): boolean {
  if (field.kind === 'column')
    return use === 'build' || !field.column.isPrimary || field.column.isForeignKey || followsLabel(entry);
  if (field.kind !== 'relation') return field.kind !== 'through';
  return field.relation.kind === 'belongs-to' || (use === 'create' && field.relation.kind === 'many-to-many');
}

function followsLabel(entry: Entry): boolean {
  return entry.value.kind === 'scalar' ? entry.value.aroundLabel !== undefined : computerOf(entry) !== undefined;
}

function nextLabel(template: Fixture, { registry }: Catalog): string {
  let number = (copyNumbers.get(template) ?? 1) + 1;
  while (registry.labelsOf(template.entity.table).has(`${template.label}_${number}`)) number++;
  copyNumbers.set(template, number);
  return `${template.label}_${number}`;
}

/** Computes the defaults again, now that there are overrides, and gives unique columns the fresh label. */
function refresh(copy: Fixture, freshLabel: string): void {
  const { key, uniques } = copy.entity.table;
  const labelFor = ({ field }: StatedKey): string => {
    const column = field.kind === 'column' && !field.column.isForeignKey ? field.column : undefined;
    const isUnique = [key, ...uniques].some(({ columns }) => columns.some(({ index }) => index === column?.index));
    return isUnique ? freshLabel : copy.label;
  };
  const values = copy.statedKeys.some(({ entry }) => computerOf(entry)) ? valuesOf(copy) : {};
  copy.statedKeys = copy.statedKeys.flatMap((statedKey) => {
    const { field, entry } = statedKey;
    // The labels that a default gave may be those of inline records, which cannot be declared now.
    if (!followsLabel(entry) || (field.kind !== 'column' && field.kind !== 'extra')) return statedKey;
    const { value } = entry;
    const fresh =
      value.kind === 'scalar'
        ? { ...entry, value: { ...value, text: scalarText(value, labelFor(statedKey)), aroundLabel: undefined } }
        : compute(copy, computerOf(entry)!, values, labelFor(statedKey));
    return fresh ? { ...statedKey, entry: fresh } : [];
  });
}
