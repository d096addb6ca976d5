import type { Command } from 'commander';
import { membersOf } from '../../capture/sets';
import { type ProjectFlags, projectCommand } from '../command';
import { say } from '../output';
import { withProject } from '../project';

export function clearCommand(): Command {
  return projectCommand('clear', 'Delete every row of a test database, in a safe order.', [
    'clear',
    'clear assets badges --allow-database app_development',
  ])
    .argument('[entities...]', 'the entities to empty; all of them by default')
    .option('--set <name>', 'the entities of a set that extract or generate saved')
    .action((named: string[], flags: ProjectFlags & { set?: string }) =>
      withProject(flags, async ({ fixtures, clear }) => {
        const entities = named.concat(
          flags.set === undefined ? [] : Object.keys(membersOf(fixtures, flags.set, 'clear')),
        );
        if (flags.set !== undefined && entities.length === 0) return say('The set is empty.');
        await clear(entities);
        say(`Deleted the rows of ${entities.join(', ') || 'every entity'}.`);
      }),
    );
}
