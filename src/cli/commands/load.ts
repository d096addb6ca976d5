import { type Command, Option } from 'commander';
import { membersOf } from '../../capture/sets';
import { projectCommand } from '../command';
import { type LoadFlags, prepareLoad, withFixturesCliFlags, withLoadArguments } from '../fixtures-cli-load';
import { seed } from '../seed';
import type { SeedFlags } from '../seeding/compare-rows';
import { dryRun } from '../seeding/dry-run';

const SECOND_LOAD = `
Where the database picks the key, as for typeorm-fixtures-cli files, a row is
recognised by its values. One that was edited may be added again, with a notice,
unless its file says "_fixture: { match: key }". --sync starts from empty tables.`;

export function loadCommand(): Command {
  const command = projectCommand(
    'load',
    'Seed the database, in one transaction. Rows that exist stay, unless --update.',
    [
      'load',
      'load employee__jeremy vendors',
      'load -d src/data-source.ts --path seeds',
      'load ./fixtures -d dataSource.ts --sync',
      'load vendors --dry-run',
      'load --update',
    ],
  )
    .option('--set <name>', 'the records of a set that extract or generate saved')
    .option('--update', 'also bring the rows that exist in step with their records')
    .addOption(new Option('--dry-run', 'print the SQL, and change nothing').conflicts('sync'));
  return withFixturesCliFlags(command)
    .addHelpText('after', SECOND_LOAD)
    .argument('[names...]', 'fixtures or entities, all of them by default; or folders and files to read')
    .action((words: string[], flags: LoadFlags & SeedFlags & { set?: string }) =>
      withLoadArguments(words, flags, async (project, names) => {
        const members = Object.entries(flags.set === undefined ? {} : membersOf(project.fixtures, flags.set, 'load'));
        const inSet = members.flatMap(([entity, labels]) => labels.map((label) => `${entity}__${label}`));
        // An empty list of names would load every fixture.
        if (flags.set !== undefined && names.length + inSet.length === 0) {
          if (flags.sync) await prepareLoad(project, [], flags);
          return;
        }
        const wanted = names.concat(inSet);
        await prepareLoad(project, wanted, flags);
        await (flags.dryRun ? dryRun : seed)(project, wanted, flags);
      }),
    );
}
