import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Command, Option } from 'commander';
import { plural } from 'pluralize';
import { recordsToYaml } from '../../capture/to-yaml';
import { FixtureError } from '../../support/errors';
import type { Entity } from '../../model/entity';
import { pathsOf } from '../../api/options';
import { defaultFolders } from '../../read/find-files';
import { type ProjectFlags, projectCommand } from '../command';
import { detectRunner, type Runner, RUNNERS, setUpFiles } from '../init/set-up-files';
import { starterLabel, starterRecord } from '../init/starter-records';
import { say } from '../output';
import { findConfig, findModule, modelOf, type Project, withProject } from '../project';
import { dataSourceIn } from '../project-exports';

interface Flags extends ProjectFlags {
  readonly runner?: Runner;
}

const DATA_SOURCES = ['test/', 'src/', '', 'src/db/', 'src/database/', 'src/config/', 'db/'].flatMap((folder) =>
  ['data-source', 'datasource', 'dataSource', 'typeorm.config', 'ormconfig'].map((name) => folder + name),
);

export function initCommand(): Command {
  return projectCommand('init', 'Write the set-up file and a starter fixture for each entity. Overwrites nothing.', [
    'init',
    'init -d src/data-source.ts --runner vitest',
  ])
    .addOption(new Option('--runner <name>', 'the test runner; by default the one in package.json').choices(RUNNERS))
    .action((flags: Flags) => {
      const config = flags.config ?? (flags.dataSource ? undefined : findConfig());
      const dataSource = flags.dataSource ?? (config ? undefined : findModule(DATA_SOURCES));
      if (config ?? dataSource) return withProject({ ...flags, dataSource }, (project) => init(project, flags, config));
      throw new FixtureError('MODULE_FAILED', 'Found no module that exports a DataSource.', {
        hints: ['Name yours, as in: fixture-graph init -d src/data-source.ts'],
      });
    });
}

async function init(project: Project, flags: Flags, config: string | undefined): Promise<void> {
  const { file, options } = project;
  const paths = pathsOf(options) ?? [defaultFolders.find((each) => existsSync(each)) ?? 'fixtures'];
  const starters = await starterFiles(project, paths[0]!);
  if (config) {
    say(`Kept ${config}.`);
    return starters.forEach(writeIfNew);
  }
  const { name } = await dataSourceIn(file);
  const { files, advice } = setUpFiles(flags.runner ?? detectRunner(), { file, name }, paths);
  new Map([...files, ...starters]).forEach(writeIfNew);
  say(`\n${advice}\nTests need a database with "test" as a word of its name, such as app_test.`);
}

/** A starter file for each entity that has no fixture yet. */
async function starterFiles(project: Project, folder: string): Promise<Map<string, string>> {
  const catalog = await project.connector.catalog().catch((error: unknown) => {
    if ((error as FixtureError).code !== 'NO_FIXTURE_FILES') throw error;
  });
  const model = catalog?.model ?? (await modelOf(project));
  const existing = (entity: Entity): string | undefined => catalog?.all(entity)[0]?.label;
  const labelOf = (entity: Entity): string => existing(entity) ?? starterLabel(entity, model);
  const fileOf = (entity: Entity): string => {
    const prefix = model.names.prefixOf(entity);
    return join(folder, `${model.names.fitsOnly(plural(prefix), entity) ? plural(prefix) : prefix}.yml`);
  };
  return new Map(
    model.entities
      .filter((entity) => entity.table.kind === 'entity' && existing(entity) === undefined)
      .map((entity) => [fileOf(entity), recordsToYaml([[labelOf(entity), starterRecord(entity, labelOf)]])]),
  );
}

function writeIfNew(text: string, file: string): void {
  if (existsSync(file)) return say(`Kept ${file}.`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: 'wx' });
  say(`Wrote ${file}.`);
}
