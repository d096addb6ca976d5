import type { Command } from 'commander';
import { type ProjectFlags, projectCommand } from '../command';
import { say } from '../output';
import { withProject } from '../project';

export function clearCommand(): Command {
  return projectCommand('clear', 'Delete every row of a test database, in a safe order.', [
    'clear',
    'clear assets badges --allow-database app_development',
  ])
    .argument('[entities...]', 'the entities to empty; all of them by default')
    .action((entities: string[], flags: ProjectFlags) =>
      withProject(flags, async ({ writing }) => {
        await writing.clear(entities);
        say(`Deleted the rows of ${entities.join(', ') || 'every entity'}.`);
      }),
    );
}
