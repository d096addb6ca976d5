import type { Selection } from '../../dialect/contracts/dialect';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import type { Workspace } from '../workspace';
import { keyOf } from './cells';
import { withRows } from './source';

/** All rows of the tables that are not ignored, at one moment. */
export class Snapshot {
  private readonly indexes = new Map<Lookup, Map<string, Values>>();

  /** The tables go by name, so that a snapshot outlives the model that it was taken with. */
  constructor(readonly tables: ReadonlyMap<string, readonly Values[]> = new Map()) {}

  static take(workspace: Workspace): Promise<Snapshot> {
    return withRows(workspace, undefined, async (source) => {
      const tables = new Map<string, Values[]>();
      for (const table of tablesOf(workspace)) tables.set(table.name, await source.all(table));
      return new Snapshot(tables);
    });
  }

  rowsOf(table: Table): readonly Values[] {
    return this.tables.get(table.name) ?? [];
  }

  find(lookup: Lookup, values: Values): Values | undefined {
    if (!this.indexes.has(lookup))
      this.indexes.set(lookup, new Map(this.rowsOf(lookup.table).map((row) => [keyOf(lookup, row), row])));
    return this.indexes.get(lookup)!.get(keyOf(lookup, values));
  }

  matching({ lookup, rows }: Selection): Values[] {
    return rows.map((values) => this.find(lookup, values)).filter((row) => row !== undefined);
  }
}

export function tablesOf(workspace: Workspace): Table[] {
  const entities = workspace.model.entities.filter((entity) => !workspace.isIgnored(entity));
  return [
    ...new Set([
      ...entities.map(({ table }) => table),
      ...manyToManysOf(workspace).map(([, { join }]) => join.to.table),
    ]),
  ];
}

/** Each many-to-many once, from the side that owns its table. */
export function manyToManysOf(workspace: Workspace): [owner: Entity, relation: Relation][] {
  const seen = new Set<Table>();
  return workspace.model.entities.flatMap((entity) =>
    entity.relations.flatMap((relation): [Entity, Relation][] => {
      const { table, columns } = relation.join.to;
      const isOwning = relation.onward && columns.includes(table.columns[0]!);
      const isWanted = isOwning && ![entity, relation.target].some((each) => workspace.isIgnored(each));
      return isWanted && seen.size < seen.add(table).size ? [[entity, relation]] : [];
    }),
  );
}
