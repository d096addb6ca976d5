import type { DataSourceOptions, QueryRunner } from 'typeorm';

/** How an engine's databases are named and copied. */
export interface DatabaseDialect {
  /** The database that the driver will really open, or `:memory:`. */
  nameIn(options: DataSourceOptions): string | undefined;
  /** Missing where a database is a file, which is copied as one. */
  readonly server?: ServerDialect;
}

/** What a server needs to give each test worker a database. A lock's key is 16 hexadecimal digits. */
export interface ServerDialect {
  /** The database to connect to while `base` is copied. */
  adminDatabase(base: string): string;
  /** Takes a lock that lasts as long as the connection, unless another connection has it. */
  tryLock(runner: QueryRunner, key: string): Promise<boolean>;
  /** The index of the first key whose lock another connection has, or -1. */
  firstHeld(runner: QueryRunner, keys: readonly string[]): Promise<number>;
  /** Replaces `target` with a copy of `source`. */
  copy(runner: QueryRunner, source: string, target: string): Promise<void>;
  /** The columns of TypeORM's metadata table that may hold the database's name. */
  readonly metadataColumns: readonly string[];
  /** Lets the process exit although the connection is open. */
  unref(connection: unknown): void;
  hintFor(error: unknown): string;
}
