import type { EntityManager } from 'typeorm';
import type { Definition } from '../define';
import { FixtureError, messageOf } from '../errors';
import { createFixtures } from '../fixtures';
import { type Internals, internalsOf } from '../internals';
import { shownPath } from '../read/file-name';
import type { AnyFixtures, Fixtures } from '../types';
import { isTexts } from './files/state';
import { emptyTables } from './generate';
import { type Importer, importMigration, type MigrationFile, migrationFiles } from './migrations/migration-files';
import { relabel } from './migrations/relabel';
import { type Dropped, dropUnknownKeys, type Gap, gapsIn, standInsFor } from './migrations/schema-drift';
import { allowNoFiles } from './record';
import { Changes } from './rows/changes';
import { Snapshot } from './rows/snapshot';
import { type CaptureResult, checkArguments, COUNT, FLAG, type WriteOptions } from './settings';
import { Workspace } from './workspace';
import { Writer } from './writer';

export interface MigrateOptions extends Pick<WriteOptions, 'dryRun' | 'maxRows'> {
  /** Undo the last migration, in place of running the pending ones. */
  readonly rollback?: boolean;
  /** Afterwards, give records the labels that `capture.labels` makes of them. */
  readonly relabel?: boolean;
}

/** What `up` and `down` are given. Every fixture is loaded, in a scope that is rolled back. */
export interface MigrationContext {
  readonly manager: EntityManager;
  readonly load: Fixtures['load'];
  /** By fixture's name, the keys that name no column any more, with their values as typed. */
  readonly dropped: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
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
    const gaps = gapsIn(workspace);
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

function columnsOf(gaps: readonly Gap[]): string[] {
  return [...new Set(gaps.map(({ fixture, path }) => `${fixture.entity.name}.${path}`))];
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

async function runMigrations(
  workspace: Workspace,
  due: readonly MigrationFile[],
  direction: 'up' | 'down',
  dropped: Dropped,
  importer: Importer,
): Promise<void> {
  const { definitions, assumed } = standInsFor(gapsIn(workspace), workspace);
  await withAllLoaded(workspace, definitions, async (fixtures, writer) => {
    const before = await Snapshot.take(workspace);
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
    const after = await Snapshot.take(workspace);
    forgetStandIns(workspace, writer, before, assumed);
    // Rows that hooks or triggers made during the load will be made again by the next one.
    const changes = await new Changes(workspace, writer.identity, before, after).find(true);
    await writer.write(changes.graph, { deleted: changes.deleted, unlinked: changes.unlinked, hasPassingKeys: true });
  });
}

/** Makes the assumed values count as changed, so that whatever the rows now hold is written. */
function forgetStandIns(workspace: Workspace, { identity }: Writer, before: Snapshot, assumed: readonly Gap[]): void {
  for (const name of columnsOf(assumed))
    workspace.notes.add(
      `${name} is new and required. Where no migration set it, it has a made-up value: check the files.`,
    );
  const paths = new Map(assumed.map(({ fixture, path }) => [`${fixture.name} ${path}`, path]));
  for (const { entity, path } of new Map(
    assumed.map(({ fixture: { entity }, path }) => [`${entity.name} ${path}`, { entity, path }]),
  ).values()) {
    const field = workspace.catalog.fields.find(entity, path);
    const columns =
      field?.kind === 'relation' ? field.relation.join.from.columns : field?.kind === 'column' ? [field.column] : [];
    for (const row of before.rowsOf(entity.table)) {
      if (!paths.has(`${identity.of(entity.root.entityOfRow(row), row)?.fixture.name} ${path}`)) continue;
      for (const { index, isPrimary } of columns) if (!isPrimary) row[index] = null;
    }
  }
}

async function relabelRecords(workspace: Workspace): Promise<Record<string, string>> {
  if (!workspace.capture.labels) {
    throw new FixtureError('INVALID_OPTION', 'There are no labels to apply.', {
      hints: ["Set capture: { labels: { User: '{name}' } }."],
    });
  }
  const { graph } = await withAllLoaded(workspace, [], async (_, { identity }) =>
    new Changes(workspace, identity, new Snapshot(), await Snapshot.take(workspace)).find(),
  );
  return relabel(workspace, graph.items);
}

/** Runs `work` in a scope that holds just the fixtures, as the workspace has them now. */
async function withAllLoaded<T>(
  workspace: Workspace,
  standIns: readonly Definition[],
  work: (fixtures: Fixtures, writer: Writer) => Promise<T>,
): Promise<T> {
  const { options, scopes, library } = workspace.internals;
  await allowNoFiles(workspace.internals);
  const { dataSource } = await scopes.openTestDatabase('migrate()');
  const definitions = [...(options.definitions ?? []), ...standIns];
  const fixtures = createFixtures({ ...options, dataSource, definitions, now: library.now });
  const loadedBy = internalsOf(fixtures, 'migrate');
  const { files } = workspace;
  loadedBy.library.readAgain(() => files);
  try {
    return await fixtures.isolate(async () => {
      await emptyTables(fixtures, workspace);
      await fixtures.loadAll();
      // The rows came from the files, so there is nothing to hide.
      return work(fixtures, new Writer(workspace, { id: undefined, isOwn: true, loadedBy }, false));
    });
  } finally {
    await fixtures.close();
  }
}
