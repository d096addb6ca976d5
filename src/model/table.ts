import type { Column } from './column';
import { type ActualTable, hasInsertTriggers } from './schema/schema';

/** A row's database-side values by column index. `undefined` is a column left to its default, or not known yet. */
export type Values = unknown[];

/** Some columns of a table, by whose values its rows are found. */
export class Lookup {
  private readonly width: number;

  constructor(
    readonly table: Table,
    readonly columns: readonly Column[],
  ) {
    this.width = Math.max(0, ...columns.map(({ index }) => index + 1));
  }

  /** A key for a Map: the same text for rows that agree in these columns. */
  textOf(row: Values): string {
    const { columns } = this;
    if (columns.length === 1) return columns[0]!.keyText(row[columns[0]!.index]);
    let text = '';
    for (const column of columns) text += `${column.keyText(row[column.index])}\0`;
    return text;
  }

  /** A row with room for these columns and no more. */
  blank(): Values {
    return new Array<unknown>(this.width);
  }

  /** A row with just these columns. */
  only(row: Values): Values {
    const values = this.blank();
    for (const { index } of this.columns) values[index] = row[index];
    return values;
  }

  /** These columns as the entity holds them: one value, or an object for several. */
  identifierOf(row: Values, as: 'fromKey' | 'toRelationId' = 'fromKey'): unknown {
    const { columns } = this;
    if (columns.length === 1) return columns[0]![as](row[columns[0]!.index]);
    const identifier = {};
    for (const column of columns) column.property?.write(identifier, column[as](row[column.index]));
    return identifier;
  }

  has({ index }: Column): boolean {
    return this.columns.some((column) => column.index === index);
  }

  isFilledIn(row: Values): boolean {
    for (const { index } of this.columns) if (row[index] == null) return false;
    return true;
  }
}

/** A join condition: each column of `from` equals the column of `to` at the same position. */
export class Join {
  constructor(
    readonly from: Lookup,
    readonly to: Lookup,
  ) {}

  /** Copies the values of a `from` row into a `to` row. */
  carry(source: Values, target: Values = this.to.blank()): Values {
    const { from, to } = this;
    for (let pair = 0; pair < from.columns.length; pair++) {
      target[to.columns[pair]!.index] = source[from.columns[pair]!.index];
    }
    return target;
  }

  private reverse?: Join;
  get reversed(): Join {
    return (this.reverse ??= new Join(this.to, this.from));
  }
}

/** What a tree table keeps beside each row's link to its parent. */
export type Tree = { readonly parent: Join } & (
  | { readonly type: 'closure-table'; readonly ancestor: Join; readonly descendant: Join }
  | { readonly type: 'materialized-path'; readonly path: Column }
  | { readonly type: 'nested-set'; readonly left: Column; readonly right: Column }
);

export class Table {
  /** One per column of the database, and one per virtual column, in the order of their indexes. */
  readonly columns: Column[] = [];
  /** From this table's columns to those that they refer to. */
  readonly foreignKeys: Join[] = [];
  /** The foreign keys of any table that refer to this one. */
  readonly referrers: Join[] = [];
  readonly uniques: Lookup[] = [];
  key!: Lookup;
  /** The table in the database's schema. Missing until the schema is read, and if it has no such table. */
  actual: ActualTable | undefined;
  tree: Tree | undefined;
  /** For a join table that an entity maps too, from its columns to the same ones in that entity's table. */
  mappedBy: Join | undefined;
  /** Whether an entity maps this table and a many-to-many also uses it as its join table. */
  isJoinTableToo = false;
  private readonly lookups = new Map<string, Lookup>();

  /**
   * @param path the schema or database, if any, and the table's full name
   * @param bareName the name without schema and prefix, from which stable keys are made
   */
  constructor(
    readonly path: readonly string[],
    readonly bareName: string,
    readonly kind: 'entity' | 'view' | 'junction',
  ) {}

  get name(): string {
    return this.path.join('.');
  }

  /** A key that is kept as text is read twice: as exact text at the column's index, and at this one as `find()` shows it. */
  shownIndexOf({ index }: Column): number {
    return this.columns.length + index;
  }

  get hasInsertTriggers(): boolean {
    return hasInsertTriggers(this.actual);
  }

  /** The lookup by these columns. It is cached, so lookups can be compared with `===`. */
  lookup(columns: readonly Column[]): Lookup {
    const id = columns.map((column) => column.index).join();
    let lookup = this.lookups.get(id);
    if (!lookup) this.lookups.set(id, (lookup = new Lookup(this, columns)));
    return lookup;
  }
}
