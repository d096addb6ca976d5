import type { Command } from 'commander';
import { type ProjectFlags, projectCommand } from '../command';
import { counted, paint, print, say } from '../output';
import { type Project, withProject } from '../project';

interface Flags extends ProjectFlags {
  readonly json?: boolean;
}

export function checkCommand(): Command {
  return projectCommand('check', 'Report every fault in every file. Needs no database.', ['check', 'check --json'])
    .option('--json', 'print the faults as a JSON array')
    .action((flags: Flags) => withProject(flags, (project) => check(project, flags)));
}

async function check({ fixtures, connector }: Project, { json }: Flags): Promise<void> {
  // Our warnings are among the faults, and Node would print them a second time.
  process.removeAllListeners('warning');
  const faults = await fixtures.check();
  if (json) {
    const data = faults.map(({ code, file, line, fixture, message }) => ({ code, file, line, fixture, message }));
    print(JSON.stringify(data, undefined, 2));
  } else
    for (const { code, message } of faults)
      print(`${message.replace(/$/m, ` ${paint('dim', `[${code}]`, process.stdout)}`)}\n\n`);

  if (faults.length > 0) {
    say(paint('red', `Found ${counted(faults.length, 'fault')}.`));
    process.exitCode = 1;
    return;
  }
  const { all, noFixturesError } = (await connector.catalog()).registry;
  say(paint('green', `Found no fault in ${counted(all.length, 'fixture')}.`));
  if (noFixturesError) say(noFixturesError().message);
}
