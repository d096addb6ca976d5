import type { TransactionMode } from '../statements/command';

/** Settings by name, each as text from which its engine makes that value again. */
export type Settings = ReadonlyMap<string, string | null>;

/** A place in some SQL that changes a setting. */
export interface Assignment {
  /** Missing if only running the SQL would tell. */
  readonly name: string | undefined;
  /** Whether the change ends with its transaction. Missing if only running the SQL would tell. */
  readonly isLocal: boolean | undefined;
}

export interface SettingsInSql {
  /** The settings that it reads or changes. A server cannot list them all, so their names are gathered. */
  readonly names: readonly string[];
  readonly assignments: readonly Assignment[];
}

export const NO_SETTINGS: SettingsInSql = { names: [], assignments: [] };

/** How to move a session's state between connections: PostgreSQL's settings and role, or MySQL's variables. */
export interface SettingsDialect {
  /** Whether a rollback takes a change back. */
  readonly rollBack: boolean;
  findIn(sql: string, parameters: unknown): SettingsInSql;
  /** The values in a statement that could be names of settings, for SQL that is given the name which it sets. */
  namesAmongValues?(sql: string, parameters: unknown): string[];
  /** The statement with this mode in place of the real transaction's, if it asks the server for that. */
  showMode?(sql: string, mode: TransactionMode): string;
  /** The present values on a connection. `withOwn` adds those that its options or its account have given it. */
  read(connection: object, names: readonly string[], withOwn: boolean): Promise<Settings>;
  /** Sets values, and with `login` takes on the rights of that other account. Gives false if it may not. */
  write(connection: object, settings: Settings, login: string | undefined): Promise<boolean>;
  /** A setting that the server changes by itself when it gives a row an id. */
  readonly lastInsertId?: string;
}
