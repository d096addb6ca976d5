import type { FixtureError } from '../../support/errors';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { settersOf } from '../../model/members';
import type { Instance } from '../../model/metadata';
import { belongsToFilling } from '../../model/relation';
import { isNull } from '../../read/open-value';
import { withSubject } from './fault-subject';
import { fill } from '../records/fill';
import type { Content, Fixture, StatedKey } from '../fixture';
import { unusedFields } from './unread-keys';
import { columnsOf } from '../records/overruled-defaults';

/** The NOT NULL columns that have neither a default nor an initial value. A setter or a hook may still fill one. */
export function requiredColumns(entity: Entity): Column[] {
  if (entity.table.kind === 'view') return [];
  const blank = entity.newInstance();
  return entity.columns.filter((column) => column.isRequired && !isFilledIn(blank, column));
}

/** Whether `save()` of the instance would give the column a value. */
export function isFilledIn(instance: Instance, column: Column): boolean {
  try {
    return column.transformTo(column.property?.read(instance)) != null;
  } catch {
    return false;
  }
}

/** Tells, without running a hook, whether the entity's code may fill a column of a fixture's row. */
export function mayBeFilled(entity: Entity, hasHooks: boolean): (content: Content, column: Column) => boolean {
  if (hasHooks) return () => true;
  const setters = settersOf(entity);
  return (content, column) => {
    if (setters.length === 0) return false;
    // What a relation's setter does depends on the saved parent.
    if (content.links.some(({ relation }) => setters.includes(relation.path))) return true;
    try {
      const instance = fill(entity.newInstance(), content, true);
      return isFilledIn(instance, column) || belongsToFilling(column, entity)?.property?.read(instance) != null;
    } catch {
      return true;
    }
  };
}

/** The required columns that a fixture leaves out, and the NOT NULL columns that it sets to null. */
export function missingValues(
  fixture: Fixture,
  content: Content,
  required: readonly Column[],
  isFilledByCode: (content: Content, column: Column) => boolean,
): FixtureError[] {
  // A completion may fill any column, and a record that matches a row needs no more than that.
  if (fixture.completion ?? fixture.match) return [];
  const { entity, name, place } = fixture;
  const nulls = content.assignments.filter(
    ({ column, stored, isPinned }) =>
      stored === null && !column.isNullable && (isPinned || !isFilledByCode(content, column)),
  );
  const filled = filledColumns(fixture, content);
  // A key that is mistyped or malformed may be meant for any column, and is reported by itself.
  const leftOut =
    fixture.faults || unusedFields(content).some(({ key }) => !key.isForHooks)
      ? []
      : required.filter((column) => !filled.has(column.index) && !isFilledByCode(content, column));
  return [...nulls.map(({ column }) => column), ...leftOut].map((column) => {
    const key = keyFor(entity, column);
    const fullName = `${entity.table.name}.${column.name}`;
    const summary = `${name} has no ${key}, but ${fullName} is NOT NULL.`;
    const fault = fixture.error('MISSING_VALUE', summary, place, [`Give it a value for "${key}".`]);
    return withSubject(fault, { key, column: fullName });
  });
}

/** By index. A value that does not fit and a dangling label count, because they are faults of their own. */
function filledColumns({ statedKeys, impliedParents = [] }: Fixture, { assignments }: Content): Set<number> {
  const isEmpty = ({ entry: { value }, field }: StatedKey): boolean =>
    isNull(value) || (field.kind === 'relation' && value.kind === 'scalar' && value.text === '');
  const columns = [
    ...statedKeys.filter((each) => !isEmpty(each)).flatMap(columnsOf),
    ...impliedParents.flatMap(({ relation }) => relation.join.from.columns),
    ...assignments.map(({ column }) => column),
  ];
  return new Set(columns.map(({ index }) => index));
}

/** What a record calls the column: its belongs-to, or else its property. */
function keyFor(entity: Entity, column: Column): string {
  return (belongsToFilling(column, entity) ?? column).path;
}
