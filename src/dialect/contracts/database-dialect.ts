import type { DataSourceOptions, QueryRunner } from 'typeorm';
import { engineOf } from '../../model/engine';
import { mysqlDatabases } from '../mysql/databases';
import { postgresDatabases } from '../postgres/databases';

/** What a server needs to give each test worker a database. A lock's key is 16 hexadecimal digits. */
export interface DatabaseDialect {
  /** The database to connect to while `base` is copied. */
  adminDatabase(base: string): string;
  /** Takes a lock that lasts as long as the connection, unless another connection has it. */
  tryLock(runner: QueryRunner, key: string): Promise<boolean>;
  /** The index of the first key whose lock another connection has, or -1. */
  firstHeld(runner: QueryRunner, keys: readonly string[]): Promise<number>;
  /** Replaces `target` with a copy of `source`. */
  copy(runner: QueryRunner, source: string, target: string): Promise<void>;
  /** Lets the process exit although the connection is open. */
  unref(connection: unknown): void;
  hintFor(error: unknown): string;
}

/** SQLite has no server, and its databases are copied as files. */
export function databaseDialectOf(options: DataSourceOptions): DatabaseDialect | undefined {
  return { postgres: postgresDatabases, mysql: mysqlDatabases, sqlite: undefined }[engineOf(options)];
}
