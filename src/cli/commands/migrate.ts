import { Argument, type Command, Option } from 'commander';
import { Location } from '../../capture/files/location';
import { type MigrateOptions, migrateWith } from '../../capture/migrate';
import { newMigration } from '../../capture/migrations/migration-files';
import { wholeNumber } from '../capture-flags';
import { type ProjectFlags, projectCommand } from '../command';
import { importModule } from '../import-module';
import { paint, print, say } from '../output';
import { type Project, withCaptureProject } from '../project';
import { report } from '../run-tool';

type MigrateFlags = ProjectFlags & MigrateOptions;

export function migrateCommand(): Command {
  return projectCommand(
    'migrate',
    'Run the pending fixture migrations, and bring the files in step with the entities.',
    ['migrate new split_names', 'migrate', 'migrate --rollback'],
  )
    .addArgument(new Argument('[new]', 'write an empty migration').choices(['new']))
    .argument('[name...]', 'its name')
    .option('--rollback', 'undo the last migration')
    .addOption(new Option('--relabel', 'apply capture.labels to the records that exist').conflicts('rollback'))
    .option('--dry-run', 'show the diff, and write nothing')
    .option('--max-rows <count>', 'the most rows to read (default: 200000)', wholeNumber)
    .action((isNew: string | undefined, name: string[], flags: MigrateFlags) =>
      withCaptureProject(flags, async (project) => {
        if (!isNew) return run(project, flags);
        const { root } = new Location(project.library.options);
        const isTypeScript = /\.[cm]?ts$/.test(project.file);
        print(newMigration(root, name.join(' '), isTypeScript));
      }),
    );
}

async function run(project: Project, { dryRun, maxRows, rollback, relabel }: MigrateFlags): Promise<void> {
  const result = await migrateWith(project, { dryRun, maxRows, rollback, relabel }, importModule);
  for (const name of result.migrations) say(`${rollback ? 'Rolled back' : 'Ran'} ${name}`);
  if (result.migrations.length === 0) say('No migration is pending.');
  if (result.dropped.length > 0) say(`Dropped: ${result.dropped.join(', ')}`);
  for (const [old, next] of Object.entries(result.relabelled)) say(`${old} -> ${next}`);
  report(result, dryRun);
  if (result.missing.length === 0) return;
  say(`${paint('red', 'Required, but missing from some records')}: ${result.missing.join(', ')}`);
  say('Give them values in a migration: fixture-graph migrate new NAME');
  process.exitCode = 1;
}
