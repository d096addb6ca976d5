import type { Column } from '../../model/column';
import type { Engine } from '../../model/engine';
import type { Table, Values } from '../../model/table';
import type { SchemaReader } from '../schema/schema-reader';
import type { CommitReader } from './commit-reader';
import type { Floor } from './floor';
import type { IdRewinder } from './id-rewinder';
import type { Execute, Operation, Session } from './session';
import type { Syntax } from '../sql/sql';
import type { Batch, Selection } from './rows';
import type { TableDialect } from './table-dialect';

export type { Batch, Floor, Selection };

/** How rows are written to and read from one DataSource. */
export interface Dialect {
  readonly engine: Engine;
  readonly syntax: Syntax;
  readonly execute: Execute;
  /** For any table of the schema, with or without an entity. The other members work on the tables of entities. */
  readonly tables: TableDialect;
  readonly commits: CommitReader;
  readonly rewinder: IdRewinder;
  /** Whether one `insert` can hold rows that refer to each other in any order. */
  readonly insertsGraphAtOnce: boolean;
  /** Whether `nextKeys` is safe while other connections insert. */
  readonly reservesKeys: boolean;
  readonly generatesUuids: boolean;

  /** A reader of the database's own schema. `paths` are those of the entities' tables. */
  schemaReader(paths: readonly (readonly string[])[]): SchemaReader;
  /** The rows of each selection, in as few statements as the engine's limits allow. */
  select(selections: readonly Selection[]): Operation<Values[][]>;
  /** Inserts the batches in order. With `wantsRows`, gives the rows as they now stand, if that costs nothing more. */
  insert(batches: readonly Batch[], wantsRows: boolean): Operation<Batch[] | undefined>;
  /** Inserts rows that refer to each other by NOT NULL keys. */
  insertKnot(session: Session, batches: readonly Batch[]): Promise<unknown>;
  /** Inserts a row whose key the database makes, and fills the key in. */
  insertForKey(session: Session, table: Table, row: Values): Promise<void>;
  /** Takes ids from a column's generator. Gives none if it has no generator. */
  nextKeys(session: Session, table: Table, column: Column, count: number): Promise<string[]>;
  /** Moves generators forwards only. It runs outside a transaction, unless `isInScope`. */
  raiseFloors(session: Session, floors: readonly Floor[], isInScope?: boolean): Promise<void>;
  /** False where moving a generator commits. */
  readonly raisesFloorsInScope: boolean;
  /** Gives SQL for the start of each scope, which moves the generators that another process has restarted since. */
  floorKeeper?(session: Session, floors: readonly Floor[]): Promise<string>;
  /** Whether a failure came from a statement that was prepared before the schema changed. */
  isStale(error: unknown): boolean;
}
