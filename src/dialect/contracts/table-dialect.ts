import type { ActualColumn, ActualTable, ForeignKey } from '../../model/schema/schema';
import type { Session } from './session';
import type { Sql, Syntax } from '../sql/sql';

/** A value as text from which its engine makes exactly that value again. No driver gets to round or shift it. */
export type Cell = string | null;

/** Cells by the name of their column. */
export type Row = Readonly<Record<string, Cell>>;

/** The rows that have one of these lists of cells in these columns. */
export interface Filter {
  readonly columns: readonly ActualColumn[];
  readonly values: readonly (readonly Cell[])[];
}

/** All rows of a table, or those that pass a filter. */
export interface Rows {
  readonly table: ActualTable;
  readonly only?: Filter | undefined;
}

/** A foreign key with the table that has it. */
export interface Reference extends ForeignKey {
  readonly table: ActualTable;
}

/** Rows to delete together: those of one table, or of tables that refer to each other. */
export interface Deletion {
  readonly parts: readonly Rows[];
  /** The foreign keys of any table that refer to these tables. */
  readonly references: readonly Reference[];
  /** Those of them by which these tables refer to themselves or each other. */
  readonly cycle: readonly Reference[];
}

/** What it takes to read and delete the rows of any table of the schema, with or without an entity. */
export interface TableDialect {
  readonly syntax: Syntax;
  /** How many lists of cells one statement may hold. */
  readonly mostValues: number;
  /** Ends a query that must see what a DELETE would see. */
  readonly latest: string;
  /** The SQL that reads a column's cell, with `mark` in front of it. */
  read(column: ActualColumn, reference: string): string;
  /** Keeps a driver that runs in WebAssembly from dropping a byte-order mark at the start of a text. */
  readonly mark: string;
  /** The cell for a value that is known as plain text. */
  cellOf(text: string): string;
  /** The SQL for a cell's value. */
  value(sql: Sql, column: ActualColumn, cell: string): string;
  /** What follows IN, for a filter with no NULL in it, where the engine has something better than a list. */
  set?(sql: Sql, filter: Filter): string | undefined;
  /** Those of the tables that this account may read. */
  readable?(session: Session, tables: readonly ActualTable[]): Promise<ActualTable[]>;
  delete(session: Session, deletion: Deletion): Promise<void>;
  /** Runs `work` with an index on each of these foreign keys, so that deleting a row does not scan its children. */
  withIndexes(session: Session, references: readonly Reference[], work: () => Promise<void>): Promise<void>;
  /** For an engine that can switch delete triggers and rules off inside a transaction. */
  readonly triggers?: {
    /** Whether a trigger or rule may have caused this failure without meaning to refuse. */
    mayHaveCaused(error: unknown): boolean;
    without(session: Session, tables: readonly ActualTable[], work: () => Promise<void>): Promise<void>;
  };
}
