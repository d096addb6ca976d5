import { existsSync } from 'node:fs';
import { FixtureError } from '../support/errors';
import { createFixtures } from '../api/create-fixtures';
import { type Internals, internalsOf } from '../api/internals';
import { type Model, reflect } from '../model/reflect/reflect';
import type { FixturesOptions } from '../api/options';
import type { Fixtures } from '../api/types/fixtures';
import type { ProjectFlags } from './command';
import { preload } from './import-module';
import { say } from './output';
import { dataSourceIn, exportsFixtures, optionsIn } from './project-exports';

export interface Project extends Internals {
  readonly fixtures: Fixtures;
  /** The module that gave the options, or else the DataSource. */
  readonly file: string;
}

const FOLDERS = ['test/', 'tests/', 'spec/', '__tests__/', 'test/support/', 'src/test/', 'src/', ''];
const EXTENSIONS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];

/** The first of these modules that exists, each given without its extension. */
export function findModule(stems: readonly string[]): string | undefined {
  return stems.flatMap((stem) => EXTENSIONS.map((extension) => `${stem}.${extension}`)).find(existsSync);
}

export function findConfig(): string | undefined {
  return findModule(['fixture-graph.config', ...FOLDERS.map((folder) => `${folder}fixtures`)]);
}

/** For the commands that write records. `-d` must not drop the project's sanitisers, so it replaces only the DataSource. */
export async function withCaptureProject<T>(flags: ProjectFlags, work: (project: Project) => Promise<T>): Promise<T> {
  if (flags.config || !flags.dataSource) return withProject(flags, work);
  await preload(flags.require ?? [], flags.import ?? []);
  const found = findConfig();
  const config = found && (await exportsFixtures(found)) ? found : undefined;
  say(
    config
      ? `Using the settings of ${config}, with the DataSource of ${flags.dataSource}.`
      : 'Found no module with settings, so no sanitiser applies. If you have one, name it with --config.',
  );
  return withProject({ ...flags, config }, work);
}

/** Runs `work` on the user's fixtures, with the flags laid over their options. */
export async function withProject<T>(flags: ProjectFlags, work: (project: Project) => Promise<T>): Promise<T> {
  await preload(flags.require ?? [], flags.import ?? []);
  const config = flags.config ?? (flags.dataSource ? undefined : findConfig());
  const file = config ?? flags.dataSource;
  if (!file) {
    throw new FixtureError('MODULE_FAILED', 'Found no module that exports what createFixtures() returns.', {
      hints: [
        `Looked for fixture-graph.config.ts, and for fixtures.ts or .js here and in ${FOLDERS.join(' ').trim()}.`,
        'Name yours with --config, name a DataSource with -d, or run "fixture-graph init".',
      ],
    });
  }
  const options = {
    ...(config && (await optionsIn(config))),
    // The command works on the database that the DataSource names, never on a test worker's copy.
    databasePerWorker: false,
    ...(flags.dataSource && { dataSource: (await dataSourceIn(flags.dataSource)).value }),
    ...(flags.path?.length && { path: flags.path }),
    ...(flags.allowDatabase && { allowDatabase: flags.allowDatabase }),
    ...(flags.verbose && { verbose: Math.min(flags.verbose, 3) }),
  };
  const fixtures = createFixtures(options as FixturesOptions);
  const internals = internalsOf(fixtures, 'The command');
  try {
    return await work({ ...internals, fixtures, file });
  } finally {
    const dataSource = internals.connector.current?.dataSource;
    await fixtures.close();
    if (dataSource?.isInitialized) await dataSource.destroy();
  }
}

/** The entities alone, for when there may be no fixture file to read. */
export async function modelOf({ connector, options }: Project): Promise<Model> {
  return reflect(await connector.described(), options.aliases);
}
