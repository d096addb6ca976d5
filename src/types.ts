import type { EntitySchema, EntityTarget, ObjectLiteral } from 'typeorm';
import type { FixtureError } from './errors';

type Row = Record<string, unknown>;

/** A fixture's name, an entity or its name, or labels by entity. */
export type Selector = EntityTarget<ObjectLiteral> | Readonly<Record<string, string | readonly string[]>>;

export interface Load {
  <T extends ObjectLiteral>(entity: (abstract new (...parameters: never[]) => T) | EntitySchema<T>): Promise<T[]>;
  <T = Row>(name: `${string}__${string}`): Promise<T>;
  <T = Row[]>(...selectors: Selector[]): Promise<T>;
}

/** What `createFixtures` returns. Every method is bound. */
export interface Fixtures {
  /**
   * Saves fixtures with everything that they depend on or list, and gives their entities.
   *
   * @example
   * const jeremy = await load('employee__jeremy');
   */
  readonly load: Load;
  /** Saves every fixture, and gives the number of them for each entity. */
  readonly loadAll: () => Promise<Record<string, number>>;
  /** An unsaved instance with unsaved parents. Nothing is written. */
  readonly build: <T = Row>(name: string, overrides?: object) => Promise<T>;
  /** A new saved row with a fresh key, using the fixture as a template. Its parents are loaded. */
  readonly create: <T = Row>(name: string, overrides?: object) => Promise<T>;
  /** The fixture's own values, without relations, as a plain object. Nothing is written. */
  readonly attributes: <T = Row>(name: string) => Promise<T>;
  /** A fixture's primary key: one value, or an object for a composite key. */
  readonly identify: <T = unknown>(name: string) => Promise<T>;
  /** The name of the fixture that has this entity's key. */
  readonly nameOf: (entity: object) => Promise<string | undefined>;
  /** Every problem in every file. It needs no database connection. */
  readonly check: () => Promise<FixtureError[]>;
  /** Opens a scope. Scopes nest. */
  readonly begin: () => Promise<void>;
  /** Undoes the innermost scope. */
  readonly rollback: () => Promise<void>;
  /** Runs `work` inside a scope that is always undone. */
  readonly isolate: <T>(work: () => T | Promise<T>) => Promise<T>;
  /**
   * Runs `work` with real commits, and deletes the rows that it added afterwards. Inside a scope, the rows that the
   * scope has added are committed with it.
   *
   * @example
   * await fixtures.committed(async () => {
   *   await load('employee__jeremy');
   *   await runPayrollInAnotherProcess();
   * });
   */
  readonly committed: <T>(work: () => T | Promise<T>) => Promise<T>;
  /** Deletes the rows of these entities, or of all, in a safe order. */
  readonly clear: (...entities: EntityTarget<ObjectLiteral>[]) => Promise<void>;
  /** Undoes open scopes, removes every patch, and destroys the DataSource if this object initialised it. */
  readonly close: () => Promise<void>;
}
