import { type Command, Option } from 'commander';
import { projectCommand } from '../command';
import { type LoadFlags, withFixturesCliFlags, withLoadArguments } from '../fixtures-cli-load';
import { seed } from '../seed';
import { dryRun } from '../seeding/dry-run';

export function loadCommand(): Command {
  const command = projectCommand('load', 'Seed the database, in one transaction. Rows that exist are left alone.', [
    'load',
    'load employee__jeremy vendors',
    'load -d src/data-source.ts --path seeds',
    'load ./fixtures -d dataSource.ts --sync',
    'load vendors --dry-run',
  ]).addOption(new Option('--dry-run', 'print the SQL, and change nothing').conflicts('sync'));
  return withFixturesCliFlags(command)
    .argument('[names...]', 'fixtures or entities, all of them by default; or folders and files to read')
    .action((words: string[], flags: LoadFlags & { dryRun?: boolean }) =>
      withLoadArguments(words, flags, flags.dryRun ? dryRun : seed),
    );
}
