import type { DataSource } from 'typeorm';

/** What the guard needs to tell whether `synchronize` or a migration would lose data. */
export interface GuardDialect {
  /** Whether an entity's `database` option can put its table in another database. */
  readonly reachesOtherDatabases: boolean;
  /** Whether each change of a table commits, so that a migration which is stopped stays half done. */
  readonly commitsSchemaChanges: boolean;
  /** Matches a comment, a string, or a name in quotes other than double quotes and backticks. */
  readonly commentsAndStrings: RegExp;
  /** The tables that exist now. An engine that alters a table by copying it gives one entry for each column. */
  listTables(dataSource: DataSource): Promise<{ name: string; field?: string }[]>;
}
