import type { Content, Habits } from '../catalog/fixture';
import { attempt } from '../catalog/values/misfit';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Relation } from '../model/relation';
import { lookupNamed, needsValue, undeclaredLinks } from '../model/schema/constraints';
import type { ActualTable } from '../model/schema/schema';
import type { Lookup, Table } from '../model/table';
import { columnSeries } from './values/column-series';
import { type Limit, limitsOf } from './values/limits';
import { type Series, seriesOf } from './values/series';

/** A required column that a row leaves out. */
export interface Gap {
  readonly column: Column;
  readonly limits: readonly Limit[];
  /** Missing if no value is known to fit. */
  readonly series: Series | undefined;
  readonly isKey: boolean;
  readonly placeholder: unknown;
}

/** What must be made up for the rows of an entity that state the same columns. */
export interface Needs {
  readonly parents: readonly Relation[];
  readonly gaps: readonly Gap[];
  /** The sets of columns in which no two rows may agree. */
  readonly keys: readonly Lookup[];
  /** Pairs of columns, by index, that a CHECK keeps apart. */
  readonly unequal: readonly (readonly [number, number])[];
  readonly habits: Habits;
}

const known = new WeakMap<Entity, { actual: ActualTable | undefined; byStated: Map<string, Needs> }>();

/** `referenced` are the columns by which another row refers to this one, which must not be NULL either. */
export function needsOf(
  entity: Entity,
  content: Content,
  referenced: readonly Column[],
  entities: readonly Entity[],
): Needs {
  const { actual } = entity.table;
  let cache = known.get(entity);
  if (!cache || cache.actual !== actual) known.set(entity, (cache = { actual, byStated: new Map() }));
  // By index: whether the row has a value there, as against a stated NULL.
  const stated: (boolean | undefined)[] = [];
  for (const { column, stored } of content.assignments) stated[column.index] = stored !== null;
  for (const { relation, targets } of content.links) {
    if (relation.kind !== 'belongs-to') continue;
    for (const { index } of relation.join.from.columns) stated[index] ||= targets.length > 0;
  }
  const signature = `${stated.join()} ${referenced.map(({ index }) => index).join()}`;
  let needs = cache.byStated.get(signature);
  if (!needs) cache.byStated.set(signature, (needs = workOut(entity, stated, referenced, entities)));
  return needs;
}

/** Every link from an entity's row to another, whether a relation, the entity or only the database declares it. */
export function belongsTos(entity: Entity, entities: readonly Entity[]): Relation[] {
  const all = [...entity.relations, ...entity.bareForeignKeys, ...undeclaredLinks(entity, entities)];
  return all.filter(({ kind }) => kind === 'belongs-to');
}

function workOut(
  entity: Entity,
  stated: readonly (boolean | undefined)[],
  referenced: readonly Column[],
  entities: readonly Entity[],
): Needs {
  const { table } = entity;
  // The entities of one table each have their own columns, and the table has those of all.
  const columns = table.columns.map((column) => entity.columns.find(({ index }) => index === column.index) ?? column);
  const limits = limitsOf(checksOf(entity), columns, ({ index }) => stated[index] === true);
  const declared = uniqueKeysOf(table);
  const isKey = (column: Column): boolean => declared.some((key) => key.has(column));
  const blank = entity.newInstance();
  const initialOf = (column: Column): unknown => attempt(() => column.property?.read(blank));
  // Strict TypeScript often starts a field as '' or 0, which no two rows could keep.
  const isPlaceholder = (column: Column): boolean =>
    isKey(column) && (initialOf(column) === '' || initialOf(column) === 0);

  const isOpen = (column: Column): boolean => {
    const { index, generated, role, readOnlyReason, isForeignKey, defaultsToNull } = column;
    if (stated[index] !== undefined || (generated && !isForeignKey) || readOnlyReason) return false;
    if (role && role !== 'created' && role !== 'updated') return false;
    if (initialOf(column) != null && !isPlaceholder(column)) return false;
    const isAskedFor =
      referenced.some((each) => each.index === index) ||
      limits.some((each) => each.kind === 'present' && each.column === column);
    const { generator } = column.actual ?? {};
    // SQLite would number any integer key by itself, with no regard to fixtures or to a parent that it refers to.
    const isOwnKey = column.isPrimary && column.isRequired && generator?.isMovable === false && !generator.sequence;
    return needsValue(column) || isOwnKey || (isAskedFor && defaultsToNull);
  };
  const open = new Set(columns.filter(isOpen).map(({ index }) => index));
  const parents: Relation[] = [];
  const linked = new Set<number>();
  for (const relation of belongsTos(entity, entities)) {
    const from = relation.join.from.columns;
    // A foreign key with a NULL in it refers to nothing.
    const isOptional = from.some(({ index, acceptsNull }) => acceptsNull && !open.has(index) && !stated[index]);
    const isCovered = parents.some(({ join }) => join.from === relation.join.from);
    if (isOptional || isCovered || !from.some(({ index }) => open.has(index))) continue;
    parents.push(relation);
    for (const { index } of from) linked.add(index);
  }

  const hasHiddenKeys = table.actual?.uniqueKeys.some(({ isPlain }) => !isPlain) ?? false;
  const gaps = columns
    .filter(({ index }) => open.has(index) && !linked.has(index))
    .map((column): Gap => {
      const own = limits.filter((limit) => limit.column === column);
      const isCompared = own.some(({ kind }) => kind === 'column');
      const isNow = column.presentTime !== undefined && !isKey(column);
      const series = isNow
        ? seriesOf([column.presentTime])
        : columnSeries(entity, column, own, isKey(column) || isCompared);
      return {
        column,
        limits: own,
        series,
        isKey: isKey(column),
        placeholder: isPlaceholder(column) ? initialOf(column) : undefined,
      };
    });
  // An index on an expression, such as lower(email), does not say which columns it reads.
  const suspects = gaps.filter(
    ({ column, series }) => hasHiddenKeys && column.type.kind === 'text' && (series?.size ?? 0) > 1,
  );
  return {
    parents,
    gaps,
    keys: [...new Set([...declared, ...suspects.map(({ column }) => table.lookup([table.columns[column.index]!]))])],
    unequal: limits.flatMap((limit) =>
      limit.kind === 'column' && !limit.operator.includes('=')
        ? [[limit.column.index, limit.other.index] as const]
        : [],
    ),
    habits: { readByHooks: new Set(), filledByTriggers: undefined },
  };
}

/** The table's CHECKs, or until the schema is read the entity's. That of a domain calls its column VALUE. */
function checksOf({ table, metadata }: Entity): string[] {
  if (!table.actual) return metadata.checks.map(({ expression }) => expression);
  return table.actual.checks.map(({ expression, columns }) =>
    expression.replace(/'[^']*'|"[^"]*"|\bVALUE\b/g, (word) =>
      word === 'VALUE' && columns.length === 1 ? `"${columns[0]}"` : word,
    ),
  );
}

function uniqueKeysOf(table: Table): Lookup[] {
  const actual = (table.actual?.uniqueKeys ?? []).flatMap(({ columns }) => lookupNamed(table, columns) ?? []);
  return [...new Set([table.key, ...table.uniques, ...actual])].filter(({ columns }) => columns.length > 0);
}
