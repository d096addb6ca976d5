import type { Definition } from '../../api/define';
import { createFixtures } from '../../api/create-fixtures';
import { internalsOf } from '../../api/internals';
import type { Fixtures } from '../../api/types/fixtures';
import { allowNoFiles, Workspace } from '../workspace';
import { Writer } from '../writer';

/** Runs `work` in a scope that holds just the fixtures, as the workspace has them now. */
export async function withAllLoaded<T>(
  workspace: Workspace,
  standIns: readonly Definition[],
  work: (fixtures: Fixtures, writer: Writer) => Promise<T>,
): Promise<T> {
  const { options, connector, library } = workspace.internals;
  await allowNoFiles(workspace.internals);
  const [{ dataSource }] = await connector.open({ access: 'drop', action: 'migrate()' });
  const definitions = [...(options.definitions ?? []), ...standIns];
  const fixtures = createFixtures({ ...options, dataSource, definitions, now: library.now });
  const loadedBy = internalsOf(fixtures, 'migrate');
  const { files } = workspace;
  loadedBy.library.readAgain(() => files);
  try {
    return await fixtures.isolate(async () => {
      await workspace.emptyTables(loadedBy);
      await fixtures.loadAll();
      // The rows came from the fixture files, so no sanitiser needs to run.
      return work(fixtures, new Writer(workspace, { id: undefined, isOwn: true, loadedBy }, false));
    });
  } finally {
    await fixtures.close();
  }
}
