import type { Command } from 'commander';
import { type ProjectFlags, projectCommand } from '../command';
import { withProject } from '../project';
import { seed } from '../seed';

export function loadCommand(): Command {
  return projectCommand('load', 'Seed the database, in one transaction. Rows that exist are left alone.', [
    'load',
    'load employee__jeremy vendors',
    'load -d src/data-source.ts --path seeds',
  ])
    .argument('[names...]', 'fixtures or entities; all of them by default')
    .action((names: string[], flags: ProjectFlags) => withProject(flags, (project) => seed(project, names)));
}
