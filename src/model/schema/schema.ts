/** The tables as the database has them, including those that no entity maps. It is plain data, not an EntitySchema. */
export interface Schema {
  readonly tables: readonly ActualTable[];
  /** The table or view that a statement would reach under this name, with or without its schema in front. */
  find(path: readonly string[]): ActualTable | undefined;
}

export interface ActualTable {
  /** The schema or database, and the table's name. */
  readonly path: readonly [schema: string, name: string];
  /** A view, materialised or not, holds no rows of its own. */
  readonly kind: 'table' | 'view';
  /** The tables that this one inherits from or is a partition of. A read of those includes its rows. */
  readonly parents: readonly ActualTable[];
  readonly columns: readonly ActualColumn[];
  /** Empty if the table has none. */
  readonly primaryKey: readonly string[];
  /** Unique constraints and indexes, without the primary key. */
  readonly uniqueKeys: readonly UniqueKey[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly checks: readonly Check[];
  /** The enabled triggers and rules that a write to this table sets off, those of its partitions included. */
  readonly triggers: readonly Trigger[];
  /** Set where the account may not see the table's triggers, as on MySQL without the TRIGGER privilege. */
  readonly mayHideTriggers?: boolean;
}

export interface ActualColumn {
  readonly name: string;
  /** The type in lower case, with no length or precision. For a domain it is the type underneath. */
  readonly type: string;
  /** On PostgreSQL, a type to cast text to that cuts and rounds nothing, so that only the column itself does. */
  readonly castType?: string;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** The lowest and the highest value of an integer. */
  readonly range?: readonly [bigint, bigint];
  readonly enumValues?: readonly string[];
  /** False also where only the column's domain forbids NULL. */
  readonly isNullable: boolean;
  /** The expression that gives a row its value when an insert leaves the column out. */
  readonly defaultSql?: string;
  /** Whether the database works the value out from other columns, so that no write may set it. */
  readonly isComputed: boolean;
  /** Whether MySQL sets the column to the time of each update. */
  readonly changesOnUpdate: boolean;
  readonly generator?: IdGenerator;
}

/** A sequence, an AUTO_INCREMENT or SQLite's rowid. */
export interface IdGenerator {
  /** The sequence's name, ready to stand in SQL, where the generator is one. */
  readonly sequence?: string;
  /** The lowest and the highest id that both the generator and its column allow. */
  readonly range: readonly [bigint, bigint];
  /** What a sequence adds for each id. It is negative in one that counts down. */
  readonly step?: bigint;
  /** False for a sequence that the account may not read and set, and for a rowid without AUTOINCREMENT. */
  readonly isMovable?: boolean;
}

export interface UniqueKey {
  readonly name: string;
  /** The plain columns in it. */
  readonly columns: readonly string[];
  /** False if it has a condition, an expression or a prefix, so that `columns` alone do not say which rows collide. */
  readonly isPlain: boolean;
}

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly target: ActualTable;
  readonly targetColumns: readonly string[];
  readonly onDelete: 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default';
  /** Whether it is checked only at the commit. */
  readonly isDeferred: boolean;
}

/** A CHECK of the table, or of a column's domain. */
export interface Check {
  readonly name: string;
  readonly columns: readonly string[];
  readonly expression: string;
}

/** A trigger, or one of PostgreSQL's rules. */
export interface Trigger {
  readonly name: string;
  readonly kind: 'trigger' | 'rule';
  readonly timing: 'before' | 'after' | 'instead';
  readonly events: readonly ('insert' | 'update' | 'delete' | 'truncate')[];
}

/** Whether the database may run code of its own when a row is inserted. */
export function hasInsertTriggers(table: ActualTable | undefined): boolean {
  if (!table) return false;
  return table.mayHideTriggers === true || table.triggers.some(({ events }) => events.includes('insert'));
}

/** MySQL and SQLite take a column's name in any case. */
export function columnNamed({ columns }: ActualTable, name: string): ActualColumn | undefined {
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
  );
}
