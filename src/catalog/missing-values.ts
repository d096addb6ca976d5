import type { FixtureError } from '../errors';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Model } from '../model/reflect';
import { belongsToFilling } from '../model/relation';
import { isNull } from '../read/open-value';
import { withSubject } from './fault-subject';
import type { Content, Fixture, Said } from './fixture';
import { columnsOf } from './overruled-defaults';

/** The NOT NULL columns that nothing but a fixture can fill: no default, initialiser, setter or hook. */
export function requiredColumns(entity: Entity, { code }: Model, runsHooks: boolean): Column[] {
  if (entity.table.kind === 'view') return [];
  const blank = entity.newInstance();
  const isInitialised = (column: Column): boolean => {
    try {
      return column.transformTo(column.property?.read(blank)) != null;
    } catch {
      return false;
    }
  };
  const isSetByCode = (column: Column): boolean =>
    [column.path, keyFor(entity, column)].some((path) => code.maySet(entity, path.split('.').at(-1)!, runsHooks));
  return entity.columns.filter((column) => column.isRequired && !isInitialised(column) && !isSetByCode(column));
}

/** The required columns that a fixture leaves out, and the NOT NULL columns that it sets to null. */
export function missingValues(fixture: Fixture, content: Content, required: readonly Column[]): FixtureError[] {
  // A recipe may fill any column.
  if (fixture.recipe) return [];
  const { entity, name, place } = fixture;
  const nulls = content.assignments.filter(({ column, stored }) => stored === null && !column.isNullable);
  const filled = filledColumns(fixture, content);
  // A key that is mistyped or malformed may be meant for any column, and is reported by itself.
  const leftOut = fixture.faults ? [] : required.filter(({ index }) => !filled.has(index));
  return [...nulls.map(({ column }) => column), ...leftOut].map((column) => {
    const key = keyFor(entity, column);
    const fullName = `${entity.table.name}.${column.name}`;
    const summary = `${name} has no ${key}, but ${fullName} is NOT NULL.`;
    const fault = fixture.error('MISSING_VALUE', summary, place, [`Give it a value for "${key}".`]);
    return withSubject(fault, { key, column: fullName });
  });
}

/** By index. A value that does not fit and a dangling label count, because they are faults of their own. */
function filledColumns({ said, claims = [] }: Fixture, { assignments }: Content): Set<number> {
  const isEmpty = ({ entry: { value }, field }: Said): boolean =>
    isNull(value) || (field.kind === 'relation' && value.kind === 'scalar' && value.text === '');
  const columns = [
    ...said.filter((each) => !isEmpty(each)).flatMap(columnsOf),
    ...claims.flatMap(({ relation }) => relation.join.from.columns),
    ...assignments.map(({ column }) => column),
  ];
  return new Set(columns.map(({ index }) => index));
}

/** What a record calls the column: its belongs-to, or else its property. */
function keyFor(entity: Entity, column: Column): string {
  return (belongsToFilling(column, entity) ?? column).path;
}
