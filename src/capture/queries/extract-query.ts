import { relative } from 'node:path';
import { FixtureError } from '../../support/errors';
import { portable } from '../files/location';
import { Graph } from '../rows/graph';
import { toData } from '../rows/query-data';
import { databaseIdOf, type RowSource, withRows } from '../rows/row-source';
import { noteRealValues } from '../privacy/hide';
import { noteQueriedValues, type SavedQuery, sealed } from '../privacy/sealed-query';
import { fixturesIn, ownRecords, readManifest, saveSet, sealedNote } from '../sets';
import { type CaptureResult, savedOptions } from '../options';
import { Workspace } from '../workspace';
import { Writer } from '../writer';
import { addQueried, checkQuery } from './add-queried';
import type { Query } from './query';

const MOST_OTHER_ROWS = 50_000;

/** Writes the rows of a query as fixtures, and saves the query if it names a set. */
export async function extractQuery(workspace: Workspace, query: Query): Promise<CaptureResult> {
  const { internals, dataSource, location, model } = workspace;
  const { from, set, where, limit, name, include, rows, all } = query;
  const isOwn = !from || from === dataSource;
  const manifest = set ? readManifest(workspace.state, set) : undefined;
  if (manifest?.stamp)
    throw new FixtureError('INVALID_ARGUMENT', `generate() has a set called "${set}". Choose another name.`);
  const entity = rows || all ? undefined : model.names.ofTarget(query.entity).name;
  const into =
    location.home === location.root
      ? undefined
      : portable(relative(location.root, location.home ?? location.root)) || undefined;
  const saved =
    set &&
    toData({
      entity,
      all: all || undefined,
      where,
      limit,
      name,
      rows,
      include,
      into,
      isForeign: !isOwn || undefined,
      ...savedOptions(query),
    });

  const writer = new Writer(workspace, {
    id: databaseIdOf(from ?? dataSource),
    isOwn,
    loadedBy: isOwn ? internals : undefined,
    members: new Set([manifest?.records, manifest?.borrowed].flatMap((labels) => fixturesIn(workspace, labels))),
  });
  const graph = new Graph(workspace, (item) => Object.assign(item, writer.knownRows.of(item.entity, item.row)));
  writer.checkOptions();
  checkQuery(workspace, query);
  noteQueriedValues({ entity, where, rows }, workspace);
  await withRows(workspace, from, async (source) => {
    await addQueried(workspace, query, graph, source);
    await readOtherRealValues(workspace, source, all);
  });
  await writer.write(graph, { earlier: set ? ownRecords(workspace, set) : undefined });
  if (set) {
    const safe = sealed(saved as SavedQuery, workspace, writer.origins);
    if (safe.sealed && !manifest?.query?.sealed) workspace.notes.add(sealedNote(set, safe, workspace));
    saveSet(workspace, set, graph.items, { query: safe });
  }
  return workspace.finish();
}

/** A captured row may hold a copy of a sanitised value from a row that is not captured. */
async function readOtherRealValues(workspace: Workspace, source: RowSource, hasAll = false): Promise<void> {
  const { model, policy, schema, notes } = workspace;
  for (const root of model.entities.filter((entity) => entity.root === entity)) {
    if (hasAll && !workspace.isIgnored(root)) continue;
    const { table } = root;
    const columns = root.family
      .flatMap((entity) => policy.allOf(entity))
      .filter(([column, hiding]) => !hiding.isDefault && hiding.entity.table === table && column.type.kind === 'text')
      .flatMap(([{ index }]) => (schema.has(table, table.columns[index]!) ? [table.columns[index]!] : []));
    if (columns.length === 0) continue;
    const rows = await source.sample(table, [...new Set(columns)], MOST_OTHER_ROWS).catch(() => undefined);
    if (rows) noteRealValues(root, rows, workspace);
    else notes.add(`${table.name} cannot be read in full, so copies of its sanitised values may have been missed.`);
  }
}
