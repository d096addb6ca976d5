import { type Command, Option } from 'commander';
import { planFor } from '../../plan/use';
import { type ProjectFlags, projectCommand } from '../command';
import { toDot, toMermaid } from '../graph/diagrams';
import { toTree } from '../graph/tree';
import { counted, print, say } from '../output';
import { withProject } from '../project';
import { selection } from '../selection';

const FORMATS = { tree: toTree, mermaid: toMermaid, dot: toDot };

interface Flags extends ProjectFlags {
  readonly format: keyof typeof FORMATS;
}

export function graphCommand(): Command {
  return projectCommand('graph', 'Draw what a load would write, and why. Needs no database.', [
    'graph employee__jeremy',
    'graph employees --format dot | dot -Tsvg > graph.svg',
  ])
    .argument('[names...]', 'fixtures or entities; all of them by default')
    .addOption(new Option('-f, --format <format>', 'how to draw it').choices(Object.keys(FORMATS)).default('tree'))
    .action((names: string[], flags: Flags) =>
      withProject(flags, async ({ connector }) => {
        const catalog = await connector.catalog();
        const plan = planFor(selection(catalog, names), catalog);
        print(FORMATS[flags.format](plan));
        say(`A load needs ${counted(plan.steps.length, 'fixture')}.`);
      }),
    );
}
