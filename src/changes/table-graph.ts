import type { DataSource } from 'typeorm';
import type { Reference } from '../dialect/contracts/table-dialect';
import { columnsNamed } from '../dialect/sql/table-rows';
import type { ActualTable, Schema } from '../model/schema/schema';

/** Whether a read of `outer` includes the rows of `inner`: it is that table, a partition of it, or inherits from it. */
export function includes(outer: ActualTable, inner: ActualTable): boolean {
  return outer === inner || inner.parents.some((parent) => includes(outer, parent));
}

/** Whether a row can be in both. */
export function overlap(one: ActualTable, other: ActualTable): boolean {
  return includes(one, other) || includes(other, one);
}

/** Tells a table from all others, in any reading of the schema. */
export function idOf({ path }: ActualTable): string {
  return path.join('\0');
}

export function namesOf(tables: Iterable<ActualTable>): string {
  return [...new Set(Array.from(tables, ({ path }) => path[1]))].join(', ');
}

/** Whether it is TypeORM's own list of the migrations that have run, which an application may map as an entity. */
export function listsMigrations(table: ActualTable, { options }: DataSource): boolean {
  const isNamedSo = table.path[1] === (options.migrationsTableName ?? 'migrations');
  return isNamedSo && columnsNamed(table, ['id', 'timestamp', 'name']).length === 3;
}

/** How the tables of a schema hang together by their real foreign keys. */
export class TableGraph {
  private readonly references: readonly Reference[];
  private readonly inward = new Map<ActualTable, Reference[]>();

  constructor(readonly schema: Schema) {
    // A partition repeats the foreign keys of its table.
    const isRepeated = ({ table, target, columns }: Reference): boolean =>
      table.parents.some(({ foreignKeys }) =>
        foreignKeys.some((key) => key.target === target && key.columns.join('\0') === columns.join('\0')),
      );
    this.references = schema.tables
      .flatMap((table) => table.foreignKeys.map((key) => ({ ...key, table })))
      .filter((reference) => !isRepeated(reference));
  }

  /** The foreign keys that may refer to a row of this table. */
  referencesTo(table: ActualTable): readonly Reference[] {
    let found = this.inward.get(table);
    if (!found) this.inward.set(table, (found = this.references.filter(({ target }) => overlap(target, table))));
    return found;
  }

  /** The foreign keys that refer to these tables, and on to the tables of those that `leadsOn` accepts. */
  referencesFrom(tables: readonly ActualTable[], leadsOn: (reference: Reference) => boolean): Reference[] {
    const reached = new Set(tables);
    const found = new Set<Reference>();
    for (const table of reached) {
      for (const reference of this.referencesTo(table)) {
        found.add(reference);
        if (leadsOn(reference)) reached.add(reference.table);
      }
    }
    return [...found];
  }

  /** The foreign keys that a delete from these tables sets to work, through every cascade. */
  touchedByDelete(tables: readonly ActualTable[]): Reference[] {
    return this.referencesFrom(tables, ({ onDelete }) => onDelete === 'cascade');
  }

  /** The other tables whose rows can depend on rows of these, directly or not. */
  dependentsOf(tables: readonly ActualTable[]): ActualTable[] {
    const all = new Set(this.referencesFrom(tables, () => true).map(({ table }) => table));
    return [...all].filter((table) => !tables.some((outer) => includes(outer, table)));
  }

  /** The columns of a table that refer to a row, or that rows refer to. */
  linkColumnsOf(table: ActualTable): string[] {
    const outward = this.references.filter((reference) => overlap(reference.table, table));
    const names = [
      ...outward.flatMap(({ columns }) => columns),
      ...this.referencesTo(table).flatMap(({ targetColumns }) => targetColumns),
    ];
    return [...new Set(names)];
  }
}
