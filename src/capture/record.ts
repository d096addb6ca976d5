import { internalsOf } from '../api/internals';
import type { Snapshot } from '../changes/snapshot';
import type { Values } from '../model/table';
import { metadataVersion } from '../model/metadata';
import type { AnyFixtures } from '../api/types/fixtures';
import { ChangedRecords } from './rows/changed-records';
import { noteRealValues } from './privacy/hide';
import { snapshotOf, tableIn } from './rows/captured-tables';
import { databaseIdOf } from './rows/row-source';
import { type CaptureResult, checkArguments, checkFunction, WRITE_RULES, type WriteOptions } from './options';
import { allowNoFiles, Workspace } from './workspace';
import { Writer } from './writer';

/**
 * Compares the tables before and after `work`. New rows become fixtures, the records of changed rows are updated,
 * and those of deleted rows are removed. What `work` did stays in the database.
 *
 * @example
 * await record(fixtures, () => request(app).post('/signup').send({ name: 'Bob' }));
 */
export async function record(
  fixtures: AnyFixtures,
  work: () => unknown,
  options: WriteOptions = {},
): Promise<CaptureResult> {
  const internals = internalsOf(fixtures, 'record');
  checkFunction('record', work);
  checkArguments('record', options, WRITE_RULES);
  await allowNoFiles(internals);
  const checked = await Workspace.open(internals, options);
  // A wrong option must show before anything connects, and before the work is done.
  new Writer(checked, { id: undefined, isOwn: true }).checkOptions();
  const version = metadataVersion(checked.dataSource);
  // `work` writes through the user's DataSource, so that is opened with its own options and not just for reading.
  const [{ dataSource }] = await internals.connector.open({ access: 'write', action: 'record()' });
  const start = metadataVersion(dataSource) === version ? checked : await Workspace.open(internals, options);
  const before = await snapshotOf(start);
  await work();
  return Workspace.locked(internals, options, (workspace) => writeChanges(workspace, before));
}

export async function writeChanges(workspace: Workspace, before: Snapshot<Values>): Promise<CaptureResult> {
  const writer = new Writer(workspace, {
    id: databaseIdOf(workspace.dataSource),
    isOwn: true,
    loadedBy: workspace.internals,
  });
  const after = await snapshotOf(workspace);
  // A new row may hold a copy of a value from a row that has not changed, or of one that is gone.
  for (const root of workspace.roots)
    for (const snapshot of [before, after]) noteRealValues(root, tableIn(snapshot, root.table).rows, workspace);
  const changes = await new ChangedRecords(workspace, writer.knownRows, before, after).find();
  await writer.write(changes.graph, changes);
  return workspace.finish();
}
