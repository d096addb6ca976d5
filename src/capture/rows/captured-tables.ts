import type { KeyOf } from '../../changes/difference';
import { type Snapshot, TableSnapshot } from '../../changes/snapshot';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import type { Workspace } from '../workspace';
import { keyOf } from '../../load/recognise/same-value';
import { withRows } from './row-source';

const keys = new WeakMap<Lookup, KeyOf<Values>>();

/** All rows of the tables that are not ignored. */
export function snapshotOf(workspace: Workspace): Promise<Snapshot<Values>> {
  return withRows(workspace, undefined, async (source) => {
    const snapshot = new Map<string, TableSnapshot<Values>>();
    for (const table of tablesOf(workspace)) snapshot.set(table.name, new TableSnapshot(await source.all(table)));
    return snapshot;
  });
}

export function tableIn(snapshot: Snapshot<Values>, { name }: Table): TableSnapshot<Values> {
  return snapshot.get(name) ?? new TableSnapshot<Values>([]);
}

/** The same function for the same columns, so that a snapshot indexes them once. */
export function keyBy(lookup: Lookup): KeyOf<Values> {
  if (!keys.has(lookup)) keys.set(lookup, (row) => keyOf(lookup, row));
  return keys.get(lookup)!;
}

export function rowIn(snapshot: Snapshot<Values>, lookup: Lookup, values: Values): Values | undefined {
  return snapshot.get(lookup.table.name)?.find(keyBy(lookup), values);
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
