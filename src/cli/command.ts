import { Command, Option } from 'commander';

/** The flags of every command that works on the user's project. */
export interface ProjectFlags {
  readonly config?: string;
  readonly dataSource?: string;
  readonly path?: readonly string[];
  readonly require?: readonly string[];
  readonly import?: readonly string[];
  readonly allowDatabase?: string;
  readonly verbose?: number;
}

/** For a flag that may be given several times. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** A command with `ProjectFlags`. Each example is what follows `fixture-graph`. */
export function projectCommand(name: string, description: string, examples: readonly string[]): Command {
  const shown = examples.map((example) => `  $ fixture-graph ${example}`).join('\n');
  return new Command(name)
    .description(description)
    .addHelpText('after', `\nExample${examples.length > 1 ? 's' : ''}:\n${shown}`)
    .optionsGroup('Project:')
    .option('-c, --config <file>', 'the module that exports what createFixtures() returns')
    .option('-d, --dataSource <file>', 'a module that exports a DataSource')
    .addOption(new Option('--data-source <file>').hideHelp())
    .option('-p, --path <path>', 'a folder or file of fixtures (repeatable)', collect)
    .option('-r, --require <module>', 'require a module first, such as a loader (repeatable)', collect)
    .option('--import <module>', 'import a module first (repeatable)', collect)
    .option('--allow-database <name>', 'accept this database although it does not look like a test database')
    .option('-v, --verbose', 'show stack traces, and trace the work (up to -vvv)', (_, level: number = 0) => level + 1)
    .optionsGroup('Options:');
}
