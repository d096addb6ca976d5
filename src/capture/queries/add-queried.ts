import { FixtureError } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Values } from '../../model/table';
import { Graph, type Item } from '../rows/graph';
import { addIncluded, includesOf } from '../rows/include';
import type { RowSource } from '../rows/row-source';
import { keysWhere } from '../rows/where';
import { Workspace } from '../workspace';
import { addAll } from './add-all';
import type { Query, Root } from './query';

/** Refuses what is wrong with a query whatever the rows are. It needs no connection. */
export function checkQuery(workspace: Workspace, query: Query): void {
  for (const [root, own] of rootsOf(workspace, query)) {
    if (workspace.isIgnored(root))
      throw new FixtureError(
        'INVALID_ARGUMENT',
        `${root.name} cannot be extracted: it is a view, or capture.ignore names it.`,
      );
    includesOf(root, query.include ?? [], workspace);
    if (!own) keysWhere(root, query.where ?? {}, workspace.catalog.fields, workspace.dataSource);
  }
}

/** Adds the rows that a query names, their included relations, and every parent that those need. */
export async function addQueried(workspace: Workspace, query: Query, graph: Graph, source: RowSource): Promise<void> {
  if (query.all) {
    await addAll(workspace, graph, source);
    if (graph.items.length === 0) throw nothingFound('the database has no rows');
  }
  for (const [root, own] of rootsOf(workspace, query)) {
    const includes = includesOf(root, query.include ?? [], workspace);
    const items = own
      ? await givenItems(root, own, workspace, graph, source)
      : await foundItems(root, query, workspace, graph, source);
    await addIncluded(
      items.filter(({ entity }) => entity.table === root.table),
      includes,
      graph,
      source,
    );
  }
  await graph.addParents((selection) => source.matching(selection));
}

function rootsOf({ model }: Workspace, { entity, rows, all }: Query): Map<Entity, Root[] | undefined> {
  const roots = new Map<Entity, Root[] | undefined>(rows || all ? [] : [[model.names.ofTarget(entity), undefined]]);
  for (const root of rows ?? []) {
    const own = model.names.get(root.entity);
    if (!roots.get(own)?.push(root)) roots.set(own, [root]);
  }
  return roots;
}

async function foundItems(
  entity: Entity,
  query: Query,
  workspace: Workspace,
  graph: Graph,
  source: RowSource,
): Promise<Item[]> {
  const builder = source.dataSource.hasMetadata(entity.name) ? source.dataSource : workspace.dataSource;
  const keys = keysWhere(entity, query.where ?? {}, workspace.catalog.fields, builder);
  // find() gives the rows of the tables that inherit from this one too. They are written as what they are.
  const heirs = workspace.roots.filter(({ table }) => workspace.schema.heirsOf(entity.table).includes(table));
  const keyOf = ({ table }: Entity): string => table.key.columns.map(({ name }) => name).join();
  const items: Item[] = [];
  for (const each of [entity, ...heirs.filter((heir) => keyOf(heir) === keyOf(entity))]) {
    for (const row of await source.chosen(each.table, keys, (query.limit ?? Infinity) - items.length)) {
      const item = graph.add(each, row);
      if (item) items.push(item);
    }
  }
  if (items.length === 0) throw nothingFound(`no ${entity.name} matches the query`);
  for (const item of items) item.name = query.name;
  return items;
}

async function givenItems(
  entity: Entity,
  roots: readonly Root[],
  { policy }: Workspace,
  graph: Graph,
  source: RowSource,
): Promise<Item[]> {
  const { key } = entity.table;
  const keys = roots.map((root) =>
    key.columns.reduce<Values>((row, { index }, position) => Object.assign(row, { [index]: root.key[position] }), []),
  );
  for (const row of await source.matching({ lookup: key, rows: keys })) graph.add(entity, row);
  return roots.map(({ name, key: cells }, position) => {
    const item = graph.find(key, keys[position]!);
    const shown = policy.hidesKeyOf(entity) ? 'that was given' : cells.join(', ');
    if (!item) throw nothingFound(`the database has no ${entity.name} with the key ${shown}`);
    return Object.assign(item, { name: name ?? item.name });
  });
}

function nothingFound(reason: string): FixtureError {
  return new FixtureError('CAPTURE_FAILED', `No file was changed, because ${reason}.`, {
    hints: ['Check that this is the database that has the rows, and that they have not been rolled back.'],
  });
}
