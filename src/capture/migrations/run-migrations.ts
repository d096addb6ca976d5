import type { EntityManager } from 'typeorm';
import { FixtureError, messageOf } from '../../support/errors';
import { shownPath } from '../../read/file-name';
import type { Fixtures } from '../../api/types/fixtures';
import { ChangedRecords } from '../rows/changed-records';
import { snapshotOf } from '../rows/captured-tables';
import { Workspace } from '../workspace';
import type { Importer, MigrationFile } from './migration-files';
import { type Dropped, gapsIn } from './schema-drift';
import { forgetStandIns, standInsFor } from './stand-ins';
import { withAllLoaded } from './with-all-loaded';

/** What `up` and `down` are given. Every fixture is loaded, in a scope that is rolled back. */
export interface MigrationContext {
  readonly manager: EntityManager;
  readonly load: Fixtures['load'];
  /** By fixture's name, the keys that name no column any more, with their values as typed. */
  readonly dropped: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
}

/** Runs migrations on the rows of all fixtures, and makes what they did in the workspace too. */
export async function runMigrations(
  workspace: Workspace,
  due: readonly MigrationFile[],
  direction: 'up' | 'down',
  dropped: Dropped,
  importer: Importer,
): Promise<void> {
  const { definitions, assumed } = standInsFor(await gapsIn(workspace), workspace);
  await withAllLoaded(workspace, definitions, async (fixtures, writer) => {
    const before = await snapshotOf(workspace);
    const context = {
      manager: workspace.dataSource.manager,
      load: fixtures.load,
      dropped: Object.fromEntries(dropped),
    };
    for (const { name, path } of due) {
      try {
        const exports = Object(await importer(path)) as Record<string, Record<string, unknown> | undefined>;
        const step: unknown = exports[direction] ?? exports.default?.[direction];
        if (typeof step !== 'function') throw new Error(`it exports no function "${direction}".`);
        await (step as (context: MigrationContext) => unknown)(context);
      } catch (cause) {
        const place = {
          file: shownPath(path),
          line: Number((cause as Error | undefined)?.stack?.split(`${path}:`)[1]?.split(':')[0]) || 1,
        };
        throw new FixtureError('MIGRATION_FAILED', `The migration ${name} failed: ${messageOf(cause)}`, {
          place,
          cause,
          hints: ['No file was changed.'],
        });
      }
    }
    const after = await snapshotOf(workspace);
    forgetStandIns(workspace, writer, before, assumed);
    // Rows that hooks or triggers made during the load get no records, since the next load makes them again.
    const changes = await new ChangedRecords(workspace, writer.knownRows, before, after).find(true);
    await writer.write(changes.graph, { deleted: changes.deleted, unlinked: changes.unlinked, hasTemporaryKeys: true });
  });
}
