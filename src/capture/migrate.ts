import { FixtureError } from '../support/errors';
import { type Internals, internalsOf } from '../api/internals';
import type { AnyFixtures } from '../api/types/fixtures';
import { isTexts } from './files/state';
import { type Importer, importMigration, type MigrationFile, migrationFiles } from './migrations/migration-files';
import { relabel } from './migrations/relabel';
import { runMigrations } from './migrations/run-migrations';
import { columnsOf, dropUnknownKeys, gapsIn } from './migrations/schema-drift';
import { withAllLoaded } from './migrations/with-all-loaded';
import { ChangedRecords } from './rows/changed-records';
import { snapshotOf } from './rows/captured-tables';
import { type CaptureResult, checkArguments, COUNT, FLAG, type WriteOptions } from './options';
import { Workspace } from './workspace';

export interface MigrateOptions extends Pick<WriteOptions, 'dryRun' | 'maxRows'> {
  /** Undo the last migration, in place of running the pending ones. */
  readonly rollback?: boolean;
  /** Afterwards, give records the labels that `capture.labels` makes of them. */
  readonly relabel?: boolean;
}

export interface MigrateResult extends CaptureResult {
  /** The migrations that ran. */
  readonly migrations: readonly string[];
  /** As `Entity.key`, what was taken out of the files because the entity no longer has it. */
  readonly dropped: readonly string[];
  /** As `Entity.column`, the required columns that some records have no value for. */
  readonly missing: readonly string[];
  /** New names by the old ones. */
  readonly relabelled: Readonly<Record<string, string>>;
}

/**
 * Runs the pending modules of `migrations/` in the fixtures' folder, and writes what they did to the rows into the
 * files. It also takes out keys that the entities no longer have. Nothing changes unless all of it succeeds.
 *
 * @example
 * const { migrations, dropped, missing } = await migrate(fixtures);
 */
export async function migrate(fixtures: AnyFixtures, options: MigrateOptions = {}): Promise<MigrateResult> {
  return migrateWith(internalsOf(fixtures, 'migrate'), options, importMigration);
}

export function migrateWith(internals: Internals, options: MigrateOptions, importer: Importer): Promise<MigrateResult> {
  checkArguments('migrate', options, { dryRun: FLAG, maxRows: COUNT, rollback: FLAG, relabel: FLAG });
  return Workspace.locked(internals, options, async (workspace) => {
    const { state, location } = workspace;
    const { applied = [] } =
      state.read<{ applied: string[] }>(
        'migrations',
        (data) => !isTexts(data.applied) && '"applied" must be a list of names.',
      ) ?? {};
    const files = migrationFiles(location.root);
    const due = options.rollback ? [lastApplied(applied, files)] : files.filter(({ name }) => !applied.includes(name));
    const names = due.map(({ name }) => name);

    const dropped = await dropUnknownKeys(workspace);
    const droppedKeys = [...dropped].flatMap(([name, values]) =>
      Object.keys(values).map((path) => ({ fixture: workspace.catalog.named(name), path })),
    );
    if (due.length > 0) {
      await runMigrations(workspace, due, options.rollback ? 'down' : 'up', dropped, importer);
      state.write('migrations', { applied: options.rollback ? applied.slice(0, -1) : [...applied, ...names] });
    }
    const gaps = await gapsIn(workspace);
    if (gaps[0] && due.length > 0) {
      throw new FixtureError(
        'MIGRATION_FAILED',
        `No file was changed, because the migrations leave ${columnsOf(gaps).join(', ')} without a value.`,
        {
          place: gaps[0].fixture.place,
          fixture: gaps[0].fixture.name,
          hints: ['Set it for every row, or give the column a default.'],
        },
      );
    }
    const relabelled = options.relabel ? await relabelRecords(workspace) : {};
    return {
      ...(await workspace.finish()),
      migrations: names,
      dropped: columnsOf(droppedKeys),
      missing: columnsOf(gaps),
      relabelled,
    };
  });
}

function lastApplied(applied: readonly string[], files: readonly MigrationFile[]): MigrationFile {
  const last = files.find(({ name }) => name === applied.at(-1));
  if (last) return last;
  throw new FixtureError(
    'MIGRATION_FAILED',
    applied.length > 0
      ? `The file of the last migration, ${applied.at(-1)}, is gone.`
      : 'There is no migration to roll back.',
  );
}

async function relabelRecords(workspace: Workspace): Promise<Record<string, string>> {
  if (!workspace.capture.labels) {
    throw new FixtureError('INVALID_OPTION', 'There are no labels to apply.', {
      hints: ["Set capture: { labels: { User: '{name}' } }."],
    });
  }
  const { graph } = await withAllLoaded(workspace, [], async (_, { knownRows }) =>
    new ChangedRecords(workspace, knownRows, new Map(), await snapshotOf(workspace)).find(),
  );
  return relabel(workspace, graph.items);
}
