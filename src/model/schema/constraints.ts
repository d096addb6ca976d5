import type { Column } from '../column';
import type { Entity } from '../entity';
import { bareBelongsTo, type Relation } from '../relation';
import type { ActualTable } from './schema';
import { Join, type Lookup, type Table } from '../table';

// The keys of a table, from its entities and from the database together.

/** Caches a result until the table's `actual` changes. */
function perSchema<Subject extends object, T>(
  tableOf: (subject: Subject) => Table,
): (subject: Subject, work: () => T) => T {
  const answers = new WeakMap<Subject, { actual: ActualTable | undefined; answer: T }>();
  return (subject, work) => {
    const { actual } = tableOf(subject);
    let known = answers.get(subject);
    if (!known || known.actual !== actual) answers.set(subject, (known = { actual, answer: work() }));
    return known.answer;
  };
}

/** The lookup for these names, if the entities map them all. */
export function lookupNamed(table: Table, names: readonly string[]): Lookup | undefined {
  const columns = names.flatMap((name) => table.columns.find((column) => column.name === name) ?? []);
  return columns.length === names.length ? table.lookup(columns) : undefined;
}

const undeclared = perSchema<Entity, Relation[]>((entity) => entity.table);

/** The foreign keys that only the database knows of, as links between entities. */
export function undeclaredLinks(entity: Entity, entities: readonly Entity[]): readonly Relation[] {
  const { table, relations, bareForeignKeys } = entity;
  return undeclared(entity, () =>
    (table.actual?.foreignKeys ?? []).flatMap((foreignKey) => {
      const target = entities.find((each) => each.table.actual === foreignKey.target)?.root;
      const from = lookupNamed(table, foreignKey.columns);
      const to = target && lookupNamed(target.table, foreignKey.targetColumns);
      const isDeclared = [...relations, ...bareForeignKeys].some(
        ({ kind, join }) => kind === 'belongs-to' && from?.columns.every((column) => join.from.has(column)),
      );
      if (!from || !to || isDeclared) return [];
      return bareBelongsTo(from.columns.map(({ path }) => path).join(' and '), target, new Join(from, to));
    }),
  );
}

const links = perSchema<Table, Lookup[]>((table) => table);

/** The unique keys that hold a link, as a profile's one author is. */
export function uniqueLinks(table: Table): readonly Lookup[] {
  return links(table, () => {
    const { uniqueKeys = [], foreignKeys = [] } = table.actual ?? {};
    const actual = uniqueKeys.flatMap(({ columns, isPlain }) => (isPlain && lookupNamed(table, columns)) || []);
    const isLink = ({ isForeignKey, name }: Column): boolean =>
      isForeignKey || foreignKeys.some(({ columns }) => columns.includes(name));
    // A key that only the entity declares stops no second row.
    return [...new Set(actual)].filter((lookup) => lookup !== table.key && lookup.columns.some(isLink));
  });
}

// A CHECK passes when its result is NULL, so only one that asks about NULL can refuse an empty link.
const ASKS_ABOUT_NULL = /null|coalesce|\bdistinct\b|\bcase\b|\bis\b|\bif\b|<=>/i;

/** Whether a CHECK may refuse a row for leaving this column empty. */
export function checkMayNeed({ actual }: Table, { name }: Column): boolean {
  return (
    actual?.checks.some(({ columns, expression }) => columns.includes(name) && ASKS_ABOUT_NULL.test(expression)) ??
    false
  );
}

/** Whether an insert that leaves the column out fails. Until the schema is read, the entity decides. */
export function needsValue({ actual, isRequired }: Column): boolean {
  return actual
    ? !actual.isNullable && actual.defaultSql === undefined && !actual.generator && !actual.isComputed
    : isRequired;
}
