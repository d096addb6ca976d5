import type { ActualColumn, ActualTable, Schema } from '../../model/schema/schema';
import type { Session } from './session';
import type { Cell, Reference } from './table-dialect';

/** One row, in the order of `StoredTable.columns`. */
export type Cells = readonly Cell[];

/** A table that holds rows of its own, without those of its partitions or of the tables that inherit from it. */
export interface StoredTable {
  readonly table: ActualTable;
  /** What names just those rows after FROM, UPDATE or DELETE FROM. */
  readonly source: string;
  /** The columns that an insert can set. */
  readonly columns: readonly ActualColumn[];
  /** The names of the columns that tell its rows apart, if it has such. */
  readonly key: readonly string[];
}

/** What gives one table its rows back: first the deletes, then the updates, then the inserts. */
export interface Rewrite {
  readonly stored: StoredTable;
  readonly remove: readonly Cells[] | 'all';
  readonly update: readonly { readonly before: Cells; readonly after: Cells }[];
  readonly insert: readonly Cells[];
}

/** Keeps a text in the database, where the next run finds it if this one is killed. */
export type Note = (text: string) => Promise<void>;

/** What it takes to copy every table, and to put the rows back exactly, without a superuser. */
export interface RestoreDialect {
  /** Runs `work` in a real transaction, with settings under which a cell always has the same text. */
  transaction<T>(session: Session, purpose: 'read' | 'write', work: () => Promise<T>): Promise<T>;
  /** The tables that this account can read. It is called first in each transaction. */
  open(session: Session, schema: Schema): Promise<OpenTables>;
  /** A short text for each table, which is different after any change of its rows. */
  stamps(session: Session, tables: readonly StoredTable[]): Promise<string[]>;
  /** `references` are the foreign keys that refer to these tables. Triggers are off, if a transaction can see to that. */
  rewrite(session: Session, rewrites: readonly Rewrite[], references: readonly Reference[]): Promise<void>;
  /** Whether ON DELETE acts during a rewrite, so that emptying a table takes its dependents too. */
  readonly cascades: boolean;
  /** For an engine whose partitions are tables. */
  dropPartition?(session: Session, table: ActualTable): Promise<void>;
  /** For an engine that can only drop a trigger and make it again, which commits. */
  readonly triggers?: {
    without<T>(session: Session, tables: readonly ActualTable[], note: Note, work: () => Promise<T>): Promise<T>;
    /** Makes those triggers of a note that are missing. `moved` gives the present name of a database. */
    bringBack(session: Session, note: string, moved: (database: string) => string): Promise<void>;
  };
  /** The last id that each generator has given, by the schema and the name of the generator or its table. */
  counters(session: Session): Promise<Counter[]>;
  setCounters(session: Session, counters: readonly Counter[]): Promise<void>;
  readonly records: RecordDialect;
}

export interface OpenTables {
  readonly tables: readonly StoredTable[];
  /** Takes back what was changed to read them. It is called last in the transaction. */
  close?(): Promise<void>;
}

export interface Counter {
  readonly path: readonly [schema: string, name: string];
  readonly last: string;
  readonly countsDown?: boolean;
}

/** The SQL for our own tables, and for the locks that show whose owner is alive. */
export interface RecordDialect {
  /** Selects `home`: the schema in which this account can make a table. */
  readonly home: string;
  /** Selects the `home` and `name` of each table whose name starts with `fixture_graph_undo_`. */
  readonly list: string;
  readonly longText: string;
  /** Missing where a database is a file. A key is 16 hexadecimal digits. */
  readonly locks?: {
    readonly begin: readonly string[];
    /** Selects `taken`. The lock is for this database alone, and goes with the connection. */
    take(key: string): string;
    end(keys: readonly string[]): string;
  };
}
