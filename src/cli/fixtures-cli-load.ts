import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { attempt } from '../catalog/values/misfit';
import { fixturesCliFormat } from '../fixtures-cli/format';
import { FixtureError } from '../support/errors';
import { planFor } from '../plan/use';
import { findFixtureFiles } from '../read/find-files';
import type { ProjectFlags } from './command';
import { findConfig, modelOf, type Project, withProject } from './project';
import { selection } from './selection';

export interface LoadFlags extends ProjectFlags {
  readonly sync?: boolean;
  readonly color?: boolean;
}

const DEFAULT_DATA_SOURCE = 'dataSource.ts';

/** Adds the flags of the `load` command of typeorm-fixtures-cli. */
export function withFixturesCliFlags(command: Command): Command {
  return command
    .optionsGroup('As in typeorm-fixtures-cli:')
    .option('--sync', 'first drop every table and create it anew')
    .option('--no-sync', 'leave the tables as they are (the default)')
    .option('--color', 'colour the output')
    .option('--no-color', 'do not')
    .option('--debug', 'accepted, and does nothing: see --verbose')
    .option('--no-debug', 'the same')
    .option('--ignoreDecorators', 'accepted, and does nothing: class-transformer is never run')
    .option('--no-ignoreDecorators', 'the same')
    .optionsGroup('Options:');
}

/** Runs `work` with the arguments that are names, on the files of those that are paths. */
export function withLoadArguments(
  given: readonly string[],
  flags: LoadFlags,
  work: (project: Project, names: readonly string[]) => Promise<void>,
): Promise<void> {
  if (flags.color === false) process.env.NO_COLOR = '1';
  const fallsBack = !flags.config && existsSync(DEFAULT_DATA_SOURCE) && !findConfig();
  // That tool takes `-d=file` too.
  const dataSource = flags.dataSource?.replace(/^=/, '') ?? (fallsBack ? DEFAULT_DATA_SOURCE : undefined);
  // Its --require takes several modules, and all but the first arrive here as arguments.
  const modules = flags.require ? given.filter(isModuleToRequire) : [];
  const words = given.filter((word) => !modules.includes(word));
  return withProject({ ...flags, dataSource, require: [...(flags.require ?? []), ...modules] }, async (project) => {
    const paths = await pathsAmong(words, project);
    if (paths.length > 0) readJust([...(flags.path ?? []), ...paths], project);
    const names = words.filter((word) => !paths.includes(word));
    await work(project, names);
  });
}

/** Whether a word names a module, such as `dotenv/config`, and cannot be meant as an entity or as fixture files. */
function isModuleToRequire(word: string): boolean {
  if (existsSync(word))
    return /\.[cm]?[jt]s$/.test(word) && findFixtureFiles([word], [fixturesCliFormat()]).length === 0;
  return /[-/]/.test(word) && attempt(() => createRequire(resolve('index.js')).resolve(word)) !== undefined;
}

/** A bare word that is both a folder and an entity is the entity. `./` makes it the folder. */
async function pathsAmong(words: readonly string[], project: Project): Promise<string[]> {
  const isPath = (word: string): boolean => /[/\\]|\.(ya?ml|json|[cm]?[jt]s)$/i.test(word) && !/^\w+__/.test(word);
  if (words.every((word) => isPath(word) || !existsSync(word))) return words.filter(isPath);
  const { names } = await modelOf(project);
  return words.filter((word) => isPath(word) || (existsSync(word) && names.matches(word).length === 0));
}

function readJust(paths: readonly string[], { library }: Project): void {
  if (findFixtureFiles(paths, library.options.formats).length === 0)
    throw new FixtureError('NO_FIXTURE_FILES', `There is no fixture file in ${paths.join(' or ')}.`);
  library.readAgain(() => findFixtureFiles(paths, library.options.formats));
}

/** A wrong name or a fault in the files stops the command before it connects, while the old data is still there. */
export async function prepareLoad(
  { connector }: Project,
  names: readonly string[],
  { sync }: LoadFlags,
): Promise<void> {
  const catalog = await connector.catalog();
  planFor(selection(catalog, names), catalog);
  if (!sync) return;
  const [{ dataSource }] = await connector.open({ access: 'drop', action: '--sync' });
  await dataSource.synchronize(true);
}
