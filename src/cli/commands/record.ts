import { Argument, type Command } from 'commander';
import { Recording } from '../../capture/recording';
import { optionsOf, withWriteFlags, type WriteFlags } from '../capture-flags';
import { projectCommand } from '../command';
import { counted, say } from '../output';
import { withCaptureProject } from '../project';
import { runTool } from '../run-tool';

type Step = 'start' | 'status' | 'stop' | 'cancel';

export function recordCommand(): Command {
  const command = projectCommand('record', 'Turn what you do in the running application into fixtures.', [
    'record start signup',
    'record status',
    'record stop',
  ])
    .addArgument(
      new Argument('<step>', 'status shows what stop would write').choices(['start', 'status', 'stop', 'cancel']),
    )
    .argument('[prefix]', 'the start of each new label');
  return withWriteFlags(command).action((step: Step, prefix: string | undefined, given: WriteFlags) =>
    withCaptureProject(given, async (project) => {
      const recording = new Recording(project);
      const flags = { ...given, prefix: prefix ?? given.prefix };
      if (step === 'start') {
        const rows = await recording.start({ ...optionsOf(flags), dryRun: undefined });
        say(`Recording, from ${counted(rows, 'row')}. Use the application, and then run "fixture-graph record stop".`);
      } else if (step === 'cancel') {
        recording.cancel();
        say('The recording is dropped.');
      } else if (step === 'stop') await runTool(flags, (options) => recording.stop(options));
      else {
        await runTool({ ...flags, dryRun: true }, async (options) => {
          const result = await recording.stop(options);
          return given.dryRun ? result : { ...result, diff: '' };
        });
      }
    }),
  );
}
