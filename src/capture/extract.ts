import { relative, resolve } from 'node:path';
import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { isPlainObject } from '../catalog/nodes';
import { FixtureError } from '../errors';
import { internalsOf } from '../internals';
import type { Entity } from '../model/entity';
import type { Values } from '../model/table';
import { isDataSource } from '../options';
import { shownPath } from '../read/file-name';
import type { AnyFixtures } from '../types';
import { Location, portable } from './files/location';
import { State } from './files/state';
import { cellOfStored } from './records/spell';
import { Graph, type Item } from './rows/graph';
import { addIncluded, includesOf } from './rows/include';
import { rowOfInstance } from './rows/instances';
import { fromData, toData } from './rows/query-data';
import { databaseIdOf, type RowSource, withRows } from './rows/source';
import { keysWhere } from './rows/where';
import { manifestOf, ownRecords, readManifest, saveSet, SET_NAME } from './sets';
import {
  type CaptureResult,
  checkArguments,
  COUNT,
  FLAG,
  flawIn,
  overlaid,
  type Rules,
  savedOptions,
  TEXT,
  TEXTS,
  WRITE_RULES,
  type WriteOptions,
} from './settings';
import { Workspace } from './workspace';
import { Writer } from './writer';

export interface RebuildOptions extends WriteOptions {
  /** Another database to take the rows from. It is only read. */
  readonly from?: DataSource;
}

export interface ExtractOptions extends RebuildOptions {
  readonly entity?: EntityTarget<ObjectLiteral>;
  /** As `find()` takes it. `null` is NULL, and a list is any of its values. */
  readonly where?: object;
  /** The most rows of the entity itself, by key. */
  readonly limit?: number;
  /** The label for the row that the query finds. */
  readonly name?: string;
  /** Saved entities in place of a query: a list, or an object that gives each its label. */
  readonly entities?: readonly object[] | Readonly<Record<string, object>>;
  /** Relations to take too, such as `comments.user`. Parents come in any case. */
  readonly include?: readonly string[];
  /** Saves the query under this name, for `rebuild`, `loadSet` and `clearSet`. */
  readonly set?: string;
}

/** A given entity, as data. */
interface Root {
  readonly entity: string;
  readonly key: readonly unknown[];
  readonly name?: string | undefined;
}

type Query = ExtractOptions & { readonly rows?: readonly Root[]; readonly isForeign?: boolean };

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const REBUILD_RULES: Rules = { ...WRITE_RULES, from: ['a DataSource', isDataSource] };
const QUERY_RULES: Rules = {
  entity: ['an entity or its name', Boolean],
  where: ['an object', isObject],
  limit: COUNT,
  name: TEXT,
  include: TEXTS,
};
const RULES: Rules = {
  ...REBUILD_RULES,
  ...QUERY_RULES,
  entities: [
    'a list of saved entities, or an object of them',
    (value) => isObject(value) && Object.values(value).every(isObject),
  ],
  set: SET_NAME,
};
const isRoot = (root: unknown): boolean =>
  isPlainObject(root) && typeof root.entity === 'string' && Array.isArray(root.key);
const SAVED_RULES: Rules = {
  ...WRITE_RULES,
  ...QUERY_RULES,
  isForeign: FLAG,
  rows: ['a list of keys', (value) => Array.isArray(value) && value.every(isRoot)],
};

/**
 * Writes rows as fixtures, with the included relations and every parent that they need.
 *
 * @example
 * await extract(fixtures, { entity: 'Post', where: { id: 12 }, include: ['comments.user'] });
 * await extract(fixtures, [post, user], { prefix: 'bug' });
 */
export function extract(fixtures: AnyFixtures, options: ExtractOptions): Promise<CaptureResult>;
export function extract(
  fixtures: AnyFixtures,
  entities: readonly object[],
  options?: ExtractOptions,
): Promise<CaptureResult>;
export async function extract(
  fixtures: AnyFixtures,
  first: object,
  second: ExtractOptions = {},
): Promise<CaptureResult> {
  const internals = internalsOf(fixtures, 'extract');
  const isInstance = isObject(first) && !isPlainObject(first);
  const options: ExtractOptions = isInstance ? { ...second, entities: [first].flat() } : first;
  checkArguments('extract', options, RULES);
  const { entity, entities, where, limit, name } = options;
  if (entities ? (where ?? limit ?? name) !== undefined : !entity) {
    throw new FixtureError('INVALID_ARGUMENT', 'extract takes either a query with an entity, or entities.', {
      hints: ["For example: extract(fixtures, { entity: 'Post', where: { id: 12 } })"],
    });
  }
  return Workspace.locked(internals, options, (workspace) => {
    const rows =
      entities &&
      Object.entries(entities).map(([label, instance]): Root => {
        const { entity, key } = rowOfInstance(workspace.model, instance, options.entity);
        const cells = entity.table.key.columns.map((column) => cellOfStored(column, key[column.index]));
        return { entity: entity.name, key: cells, name: Array.isArray(entities) ? undefined : label };
      });
    return run(workspace, { ...options, rows });
  });
}

/**
 * Extracts a set again. Records keep their labels, and those whose rows are gone are removed.
 *
 * @example
 * await rebuild(fixtures, 'checkout-bug', { from: staging });
 */
export async function rebuild(
  fixtures: AnyFixtures,
  name: string,
  options: RebuildOptions = {},
): Promise<CaptureResult> {
  const internals = internalsOf(fixtures, 'rebuild');
  checkArguments('rebuild', options, REBUILD_RULES);
  const location = new Location(internals.library.options.paths, options.into);
  location.files();
  const state = new State(location.root);
  const { query } = manifestOf(state, name);
  if (!query)
    throw new FixtureError('INVALID_ARGUMENT', `The set "${name}" was made by generate(), which keeps it up to date.`);
  const [flaw] = flawIn(query, SAVED_RULES) ?? (query.rows || query.entity ? [] : ['it names no entity.']);
  if (flaw)
    throw new FixtureError('UNSUPPORTED_FORMAT', `The query is damaged: ${flaw}`, {
      place: { file: shownPath(state.pathOf(`sets/${name}`)), line: 1 },
    });
  const saved = fromData(query) as Query;
  if (saved.isForeign && !options.from) {
    throw new FixtureError('INVALID_ARGUMENT', `The set "${name}" came from another database.`, {
      hints: ['Name it again with from (--from). A manifest never holds the way to a database.'],
    });
  }
  const merged = overlaid<Query>(
    { ...saved, into: saved.into && resolve(location.root, saved.into), set: name },
    options,
  );
  return Workspace.locked(internals, merged, (workspace) => run(workspace, merged));
}

async function run(workspace: Workspace, query: Query): Promise<CaptureResult> {
  const { internals, dataSource, location, model } = workspace;
  const { from, set, where, limit, name, include, rows } = query;
  const isOwn = !from || from === dataSource;
  if (set && readManifest(workspace.state, set)?.stamp)
    throw new FixtureError('INVALID_ARGUMENT', `generate() has a set called "${set}". Choose another name.`);
  const entity = rows ? undefined : model.names.ofTarget(query.entity).name;
  const into =
    location.home === location.root
      ? undefined
      : portable(relative(location.root, location.home ?? location.root)) || undefined;
  const saved =
    set &&
    toData({ entity, where, limit, name, rows, include, into, isForeign: !isOwn || undefined, ...savedOptions(query) });

  const writer = new Writer(workspace, {
    id: databaseIdOf(from ?? dataSource),
    isOwn,
    loadedBy: isOwn ? internals : undefined,
  });
  const graph = new Graph(workspace, (item) => Object.assign(item, writer.identity.of(item.entity, item.row)));
  await withRows(workspace, from, async (source) => {
    for (const [root, own] of rootsOf(workspace, query)) {
      if (workspace.isIgnored(root))
        throw new FixtureError(
          'INVALID_ARGUMENT',
          `${root.name} cannot be extracted: it is a view, or capture.ignore names it.`,
        );
      const includes = includesOf(root, include ?? [], workspace);
      const items = own
        ? await givenItems(root, own, graph, source)
        : await foundItems(root, query, workspace, graph, source);
      await addIncluded(items, includes, graph, source);
    }
    await graph.addParents((selection) => source.matching(selection));
  });
  await writer.write(graph, { earlier: set ? ownRecords(workspace, set) : undefined });
  if (set) saveSet(workspace, set, graph.items, { query: saved as Record<string, unknown> });
  return workspace.finish();
}

function rootsOf({ model }: Workspace, { entity, rows }: Query): Map<Entity, Root[] | undefined> {
  const roots = new Map<Entity, Root[] | undefined>(rows ? [] : [[model.names.ofTarget(entity), undefined]]);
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
  const rows = await source.chosen(
    entity.table,
    keysWhere(entity, query.where ?? {}, workspace.catalog.fields, builder),
    query.limit,
  );
  if (rows.length === 0) throw nothingFound(`no ${entity.name} matches the query`);
  const items = rows.flatMap((row) => graph.add(entity, row) ?? []);
  for (const item of items) item.name = query.name;
  return items;
}

async function givenItems(entity: Entity, roots: readonly Root[], graph: Graph, source: RowSource): Promise<Item[]> {
  const { key } = entity.table;
  const keys = roots.map((root) =>
    key.columns.reduce<Values>((row, { index }, position) => Object.assign(row, { [index]: root.key[position] }), []),
  );
  for (const row of await source.matching({ lookup: key, rows: keys })) graph.add(entity, row);
  return roots.map(({ name, key: cells }, position) => {
    const item = graph.find(key, keys[position]!);
    if (!item) throw nothingFound(`the database has no ${entity.name} with the key ${cells.join(', ')}`);
    return Object.assign(item, { name: name ?? item.name });
  });
}

function nothingFound(reason: string): FixtureError {
  return new FixtureError('CAPTURE_FAILED', `No file was changed, because ${reason}.`, {
    hints: ['Check that this is the database that has the rows, and that they have not been rolled back.'],
  });
}
