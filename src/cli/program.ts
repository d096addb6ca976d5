import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { checkCommand } from './commands/check';
import { clearCommand } from './commands/clear';
import { compileCommand } from './commands/compile';
import { extractCommand, rebuildCommand } from './commands/extract';
import { graphCommand } from './commands/graph';
import { initCommand } from './commands/init';
import { loadCommand } from './commands/load';
import { migrateCommand } from './commands/migrate';
import { recordCommand } from './commands/record';
import { showCommand } from './commands/show';
import { typesCommand } from './commands/types';
import { hasColor } from './output';
import { reportError } from './report-error';

/** In the order of `--help`. */
const COMMANDS: (() => Command)[] = [
  initCommand,
  loadCommand,
  clearCommand,
  checkCommand,
  showCommand,
  graphCommand,
  typesCommand,
  compileCommand,
  extractCommand,
  rebuildCommand,
  recordCommand,
  migrateCommand,
];

/** Runs the command line, and leaves its outcome in `process.exitCode`. */
export async function run(argv: readonly string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('fixture-graph')
    .description('Load, check and inspect the fixtures of a TypeORM project.')
    .version(version)
    .addHelpText('after', '\nExample:\n  $ fixture-graph load employee__jeremy')
    .configureOutput({ getOutHasColors: () => hasColor(process.stdout) })
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();
  let isVerbose = Boolean(process.env.FIXTURES_VERBOSE) && process.env.FIXTURES_VERBOSE !== '0';
  program.hook('preAction', (_, command) => void (isVerbose ||= Boolean(command.opts().verbose)));
  for (const command of COMMANDS) program.addCommand(command().copyInheritedSettings(program));
  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else {
      reportError(error, isVerbose);
      process.exitCode = 1;
    }
  }
}
