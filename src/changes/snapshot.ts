import type { KeyOf } from './difference';

/** The rows of one table at one moment, in the form that their reader gives them. */
export class TableSnapshot<Row> {
  private readonly indexes = new Map<KeyOf<Row>, Map<string, Row>>();

  constructor(readonly rows: readonly Row[]) {}

  /** One row for each key. The index is kept for as long as the same function is passed. */
  by(keyOf: KeyOf<Row>): ReadonlyMap<string, Row> {
    if (!this.indexes.has(keyOf)) this.indexes.set(keyOf, new Map(this.rows.map((row) => [keyOf(row), row])));
    return this.indexes.get(keyOf)!;
  }

  /** The row that has the same key as `like`. */
  find(keyOf: KeyOf<Row>, like: Row): Row | undefined {
    return this.by(keyOf).get(keyOf(like));
  }
}

/** Some tables at one moment. They go by name, so that a snapshot outlives a change of the schema or the entities. */
export type Snapshot<Row, Table extends TableSnapshot<Row> = TableSnapshot<Row>> = ReadonlyMap<string, Table>;
