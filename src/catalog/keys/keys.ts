import { type Column, SqlExpression } from '../../model/column';
import { soleForeignKey } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import { textOf } from '../../read/open-value';
import { statedParent } from '../links/listed-children';
import type { Fixture } from '../fixture';
import type { Registry } from '../registry';
import { assignStableKeys } from './stable-keys';
import { columnValue } from '../values/column-value';

/** What `identify` answers before any key is known. It is above all stable keys, and fits an ordinary integer. */
export const GUESSED_KEY = 1_987_654_319;

/** Knows the values of keys, and of other columns that rows are referred to by, before anything is saved. */
export class Keys {
  private readonly assigned = new Set<Table>();
  private readonly indexes = new Map<Lookup, Map<string, Fixture[]>>();

  constructor(
    private readonly registry: Registry,
    private readonly areStable: boolean,
    private readonly holdsGuesses: boolean,
  ) {}

  /** Whether we pick this column's value when the fixture leaves it out. */
  isStable(fixture: Fixture, column: Column): boolean {
    if (fixture.takesNextId) return false;
    return this.areStable && column.isPrimary && column.generated !== undefined && fixture.origin === 'record';
  }

  /** The database-side value, followed through belongs-to links, or `undefined` if only saving will tell. */
  valueOf(start: Fixture, startColumn: Column): unknown {
    let fixture = start;
    let column = startColumn;
    for (let hops = this.registry.all.length; hops >= 0; hops--) {
      if (this.isGuessed(fixture, column)) return this.stableValue(fixture, column);
      const explicit = explicitValue(fixture, column);
      if (explicit !== undefined) return explicit instanceof SqlExpression ? undefined : explicit;
      if (this.isStable(fixture, column)) return this.stableValue(fixture, column);
      const next = this.sourceOf(fixture, column);
      if (!next) return undefined;
      [fixture, column] = next;
    }
    return undefined;
  }

  valuesOf(fixture: Fixture, lookup: Lookup): Values | undefined {
    const values = lookup.blank();
    for (const column of lookup.columns) values[column.index] = this.valueOf(fixture, column);
    return lookup.columns.length > 0 && lookup.isFilledIn(values) ? values : undefined;
  }

  /** The fixtures that have these values. More than one is a fault. */
  find(lookup: Lookup, values: Values): readonly Fixture[] {
    let index = this.indexes.get(lookup);
    if (!index) {
      this.indexes.set(lookup, (index = new Map<string, Fixture[]>()));
      for (const fixture of this.registry.labelsOf(lookup.table).values()) {
        const own = this.valuesOf(fixture, lookup);
        const text = own && lookup.textOf(own);
        if (text === undefined) continue;
        if (!index.has(text)) index.set(text, []);
        index.get(text)!.push(fixture);
      }
    }
    return index.get(lookup.textOf(values)) ?? [];
  }

  /**
   * Whether a record has its own key from a guess of `identify`. It then counts as having none, so that
   * `id: <%= identify('lake__long') %>` is answered with the record's stable key.
   */
  private isGuessed({ statedKeys }: Fixture, { index, isPrimary, isForeignKey, type }: Column): boolean {
    if (!this.holdsGuesses || !isPrimary || isForeignKey || !['integer', 'uuid', 'text'].includes(type.kind))
      return false;
    return statedKeys.some(
      ({ field, entry }) =>
        field.kind === 'column' && field.column.index === index && textOf(entry.value) === String(GUESSED_KEY),
    );
  }

  private sourceOf(fixture: Fixture, column: Column): [Fixture, Column] | undefined {
    for (const relation of fixture.entity.relations) {
      if (relation.kind !== 'belongs-to') continue;
      const pair = relation.join.from.columns.findIndex(({ index }) => index === column.index);
      const parent = pair === -1 ? undefined : statedParent(fixture, relation, this.registry)?.parent;
      if (parent) return [parent, relation.join.to.columns[pair]!];
    }
    return undefined;
  }

  private stableValue(fixture: Fixture, column: Column): unknown {
    const { table } = fixture.entity;
    if (!this.assigned.has(table)) {
      this.assigned.add(table);
      const taken = new Set<number>();
      const keyless: Fixture[] = [];
      for (const each of this.registry.labelsOf(table).values()) {
        const explicit = this.isGuessed(each, column) ? undefined : explicitValue(each, column);
        if (explicit !== undefined) taken.add(Number(explicit));
        else if (!each.takesNextId) keyless.push(each);
      }
      assignStableKeys(table, column, keyless, taken);
    }
    const key = fixture.stableKey;
    // Drivers give a bigint as text.
    return typeof key === 'number' && column.type.bits === 64 ? String(key) : key;
  }
}

function explicitValue(fixture: Fixture, column: Column): unknown {
  if (fixture.origin === 'given') return fixture.content!.key![column.index];
  for (const { field, entry } of fixture.statedKeys) {
    const isRawLink = field.kind === 'relation' && entry.value.tag !== undefined;
    const assigned = field.kind === 'column' ? field.column : isRawLink ? soleForeignKey(field.relation) : undefined;
    if (assigned?.index !== column.index) continue;
    try {
      return columnValue(entry.value, assigned, fixture.label).stored ?? undefined;
    } catch {
      // Resolving the fixture reports why the value does not fit.
    }
  }
  return undefined;
}
