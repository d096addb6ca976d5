import { existsSync } from 'node:fs';
import type { DataSource } from 'typeorm';
import { FixtureError } from '../errors';
import { createFixtures } from '../fixtures';
import { INTERNALS, type Internals, internalsOf } from '../internals';
import { type FixturesOptions, isDataSource } from '../options';
import type { Fixtures } from '../types';
import type { ProjectFlags } from './command';
import { importModule, preload } from './import-module';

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

/** Runs `work` on the user's fixtures, with the flags and then `overrides` laid over their options. */
export async function withProject<T>(
  flags: ProjectFlags,
  work: (project: Project) => Promise<T>,
  overrides: Partial<FixturesOptions> = {},
): Promise<T> {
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
    // The command is no test worker, and means the very database that the DataSource names.
    databasePerWorker: false,
    ...(flags.dataSource && { dataSource: await dataSourceIn(flags.dataSource) }),
    ...(flags.path?.length && { path: flags.path }),
    ...(flags.allowDatabase && { allowDatabase: flags.allowDatabase }),
    ...(flags.verbose && { verbose: Math.min(flags.verbose, 3) }),
    ...overrides,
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

async function optionsIn(config: string): Promise<FixturesOptions> {
  const isFixtures = (value: unknown): value is Fixtures => INTERNALS in Object(value);
  const [, fixtures] = await exportOf(config, 'result of createFixtures()', isFixtures, 'fixtures');
  return internalsOf(fixtures, 'The command').options;
}

async function dataSourceIn(file: string): Promise<DataSource> {
  return (await exportOf(file, 'DataSource', isDataSource, 'dataSource'))[1];
}

/** The one export of a kind, with its name. Among several, the default export or the one called `usual` wins. */
export async function exportOf<T>(
  file: string,
  kind: string,
  isWanted: (value: unknown) => value is T,
  usual: string,
): Promise<[name: string, value: T]> {
  const exports = await importModule(file);
  const found = new Map<T, string>();
  for (const [name, exported] of [...Object.entries(exports), ['module.exports', exports] as const]) {
    const value: unknown = await exported;
    if (!isWanted(value)) continue;
    if (name === usual) return [name, value];
    if (name === 'default' || !found.has(value)) found.set(value, name);
  }
  const chosen = [...found].find(([, name]) => name === 'default' || found.size === 1);
  if (chosen) return [chosen[1], chosen[0]];
  const summary = found.size > 0 ? `more than one ${kind}: ${[...found.values()].join(', ')}` : `no ${kind}`;
  throw new FixtureError('MODULE_FAILED', `${file} exports ${summary}.`, {
    hints: [`Export the one to use as "${usual}" or as the default, or name another module.`],
  });
}
