import { relative } from 'node:path';
import { FixtureError } from '../../support/errors';
import { portable } from '../files/location';
import { Graph } from '../rows/graph';
import { toData } from '../rows/query-data';
import { databaseIdOf, withRows } from '../rows/row-source';
import { ownRecords, readManifest, saveSet } from '../sets';
import { type CaptureResult, savedOptions } from '../options';
import { Workspace } from '../workspace';
import { Writer } from '../writer';
import { addQueried, checkQuery } from './add-queried';
import type { Query } from './query';

/** Writes the rows of a query as fixtures, and saves the query if it names a set. */
export async function extractQuery(workspace: Workspace, query: Query): Promise<CaptureResult> {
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
  const graph = new Graph(workspace, (item) => Object.assign(item, writer.knownRows.of(item.entity, item.row)));
  writer.checkOptions();
  checkQuery(workspace, query);
  await withRows(workspace, from, (source) => addQueried(workspace, query, graph, source));
  await writer.write(graph, { earlier: set ? ownRecords(workspace, set) : undefined });
  if (set) saveSet(workspace, set, graph.items, { query: saved as Record<string, unknown> });
  return workspace.finish();
}
