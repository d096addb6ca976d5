import type { Values } from '../../model/table';
import { manyToManysOf } from '../rows/captured-tables';
import type { Graph } from '../rows/graph';
import type { RowSource } from '../rows/row-source';
import type { Workspace } from '../workspace';

/** The tables in which TypeORM keeps its own accounts. */
const BOOKKEEPING = /^(migrations|typeorm_metadata|query-result-cache|sqlite_\w+|spatial_ref_sys)$/;

/** Adds every row of every entity that is not ignored, and their many-to-many links, with one query for each table. */
export async function addAll(workspace: Workspace, graph: Graph, source: RowSource): Promise<void> {
  for (const root of workspace.roots) for (const row of await source.all(root.table)) graph.add(root, row);
  for (const [, relation] of manyToManysOf(workspace)) {
    const { join, onward } = relation;
    // The rows of a join table that an entity maps have records of their own.
    if (join.to.table.mappedBy ?? join.to.table.isJoinTableToo) continue;
    for (const link of await source.all(join.to.table)) {
      const endAt = (way: typeof join, row: Values): ReturnType<Graph['find']> => graph.find(way.to, way.carry(row));
      const [owner, target] = [endAt(join.reversed, link), endAt(onward!, link)];
      if (owner && target) owner.list(relation, [target]);
    }
    // An empty list takes away the links that an earlier run wrote.
    for (const item of graph.items)
      if (item.fixture && item.entity.relations.includes(relation)) item.list(relation, []);
  }
  if (workspace.schema.hasInsertTriggers) {
    workspace.notes.add(
      'Triggers run again when these records are loaded. If one adds rows, as to a history, name their entity in capture.ignore.',
    );
  }
  const { migrationsTableName, metadataTableName } = workspace.dataSource.options;
  const unmapped = workspace.schema.unmapped.filter(
    (name) => !BOOKKEEPING.test(name) && name !== migrationsTableName && name !== metadataTableName,
  );
  if (unmapped.length > 0) workspace.notes.add(`Left out, because no entity maps them: ${unmapped.sort().join(', ')}.`);
}
