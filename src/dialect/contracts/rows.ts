import type { Column } from '../../model/column';
import type { Lookup, Table, Values } from '../../model/table';

/** Rows of one table. */
export interface Batch {
  readonly table: Table;
  readonly rows: readonly Values[];
  /** Set if a row may refer to one in a later batch, so that all must go in one statement. */
  readonly refersAhead?: boolean;
}

/** The rows of a table that agree with one of `rows` in the lookup's columns. */
export interface Selection {
  readonly lookup: Lookup;
  readonly rows: readonly Values[];
  /** What to read of them, if not all. It must include the lookup's columns. */
  readonly columns?: readonly Column[];
}
