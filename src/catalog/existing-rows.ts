import type { Column } from '../model/column';
import type { Schema } from '../model/schema/schema';
import type { Lookup, Table, Values } from '../model/table';
import type { Fixture } from './fixture';

/** What the making of a row may ask about the database. */
export interface ExistingRows {
  /** Missing if there is no connection. */
  readonly schema: Schema | undefined;
  /** The rows that have the values of any of `rows` in the lookup's columns. */
  find(lookup: Lookup, rows: readonly Values[]): Promise<Values[]>;
  /** Some columns of every row of a table. */
  readAll(table: Table, columns: readonly Column[]): Promise<Values[]>;
  /** Where a fixture's row is, or would be. */
  keyOf(fixture: Fixture): Values | undefined;
}

export const NO_ROWS: ExistingRows = {
  schema: undefined,
  find: () => Promise.resolve([]),
  readAll: () => Promise.resolve([]),
  keyOf: ({ content }) => content?.key,
};
