import type { Fixture } from '../../catalog/fixture';
import type { Selection } from '../../dialect/contracts/dialect';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import type { Reference } from '../records/shapes';
import type { Workspace } from '../workspace';
import { isSame, keyOf } from '../../load/recognise/same-value';

/**
 * How far the record of a row that is a fixture follows the row.
 * - `exact`: a tool wrote the record, so all of it.
 * - `careful`: a person may have, so only what certainly differs.
 * - `kept`: not at all.
 */
export type Following = 'exact' | 'careful' | 'kept';

export interface Parent extends Reference {
  /** Missing where the link is empty, or leads to a row that is ignored or does not exist. */
  item?: Item | undefined;
}

/** A row that a tool has found, with all that is worked out about it until it is written as a record. */
export class Item {
  /** The row after the sanitisers. */
  clean: Values;
  /** What to write for the columns that were masked. */
  masks: Map<Column, unknown> | undefined;
  /** The row before the work that is being recorded. */
  before: Values | undefined;
  fixture: Fixture | undefined;
  following: Following = 'careful';
  /** Whether it takes over the label and record of a fixture whose own row is gone. */
  isSuccessor = false;
  /** Whether its record was made from this row, and not the row from its record. */
  isCopy = false;
  /** Whether its record was captured from another database, or from a row with another key. */
  hasNewOrigin = false;
  /** The label that the user asked for. */
  name: string | undefined;
  label!: string;
  /** Tells the rows of a table apart, in a way that is the same in each run. */
  serial: string;
  keepsKey = false;
  parents: Parent[] = [];
  lists: Map<Relation, Item[]> | undefined;

  constructor(
    readonly entity: Entity,
    readonly row: Values,
  ) {
    this.clean = row;
    this.serial = keyOf(entity.table.key, row);
  }

  /** Changes what is written for a column. `row` stays as it was read. */
  set({ index }: Column, cell: unknown): void {
    if (this.clean === this.row) this.clean = [...this.row];
    this.clean[index] = cell;
  }

  /** Notes that its record lists these. */
  list(relation: Relation, items: readonly Item[]): void {
    const listed = (this.lists ??= new Map<Relation, Item[]>()).get(relation) ?? [];
    for (const item of items) listed.push(item);
    this.lists.set(relation, listed);
  }
}

/** The rows that a tool has found, each once. */
export class Graph {
  readonly items: Item[] = [];
  private readonly indexes = new Map<Table, Map<Lookup, Map<string, Item>>>();
  private linked = 0;

  /** `identify` is told of each row as it is found. */
  constructor(
    private readonly workspace: Workspace,
    private readonly identify: (item: Item) => void,
  ) {}

  /** The row's item, unless its entity is ignored. */
  add(entity: Entity, row: Values): Item | undefined {
    const { table, root } = entity;
    const known = this.find(table.key, row);
    const own = root.entityOfRow(row);
    if (known || this.workspace.isIgnored(own)) return known;
    const item = new Item(own, row);
    this.items.push(item);
    for (const [lookup, index] of this.indexes.get(table)!)
      if (lookup.isFilledIn(row)) index.set(keyOf(lookup, row), item);
    this.identify(item);
    return item;
  }

  find(lookup: Lookup, values: Values): Item | undefined {
    const indexes = this.indexes.get(lookup.table) ?? new Map<Lookup, Map<string, Item>>();
    if (!indexes.has(lookup)) {
      const own = this.items.filter(({ entity, row }) => entity.table === lookup.table && lookup.isFilledIn(row));
      indexes.set(lookup, new Map(own.map((item) => [keyOf(lookup, item.row), item])));
      this.indexes.set(lookup.table, indexes);
    }
    return indexes.get(lookup)!.get(keyOf(lookup, values));
  }

  /** Adds the rows that the others refer to, with one query for each table and step. */
  async addParents(fetch: (selection: Selection) => Promise<Values[]> | Values[]): Promise<void> {
    while (this.linked < this.items.length) {
      const step = this.items.slice(this.linked);
      this.linked = this.items.length;
      const links: [Parent, Values][] = [];
      const wanted = new Map<Lookup, { entity: Entity; rows: Map<string, Values> }>();
      for (const item of step) {
        item.parents = this.parentsOf(item);
        for (const parent of item.parents) {
          const { join, target } = parent.relation;
          const values = join.carry(item.row);
          if (!canBeKey(join.to, values) || this.workspace.isIgnored(target)) continue;
          links.push([parent, values]);
          if (this.find(join.to, values)) continue;
          if (!wanted.has(join.to)) wanted.set(join.to, { entity: target, rows: new Map() });
          wanted.get(join.to)!.rows.set(keyOf(join.to, values), values);
        }
      }
      for (const [lookup, { entity, rows }] of wanted) {
        for (const row of await fetch({ lookup, rows: [...rows.values()] })) this.add(entity, row);
      }
      for (const [parent, values] of links) parent.item = this.find(parent.relation.join.to, values);
    }
  }

  /** A record keeps the links that it has, unless they may have to change. */
  private parentsOf({ entity, row, before, fixture, following }: Item): Parent[] {
    if (fixture && following === 'kept') return [];
    const hasChanged = ({ columns }: Reference): boolean =>
      !fixture || !before || columns.some((column) => !isSame(column, before[column.index], row[column.index]));
    return this.workspace.shapes
      .referencesOf(entity, row)
      .filter(hasChanged)
      .map(({ relation, columns, typeColumn, isBare }) => ({ relation, columns, typeColumn, isBare, item: undefined }));
  }
}

/** The id column of a polymorphic link may hold text that the key's type would refuse. */
function canBeKey(lookup: Lookup, values: Values): boolean {
  return lookup.columns.every(({ index, type }) => {
    const value = values[index];
    if (type.kind === 'integer') return /^-?\d+$/.test(String(value));
    return type.kind === 'uuid' ? /^[\da-f-]{36}$/i.test(String(value)) : value != null;
  });
}
