import { type Command, InvalidArgumentError } from 'commander';
import type { DataSource } from 'typeorm';
import { extract, rebuild } from '../../capture';
import { fromData } from '../../capture/rows/query-data';
import { messageOf } from '../../support/errors';
import { pair, splitPair, wholeNumber, withWriteFlags, type WriteFlags } from '../capture-flags';
import { collect, projectCommand } from '../command';
import { withCaptureProject } from '../project';
import { dataSourceIn } from '../project-exports';
import { runTool } from '../run-tool';

interface ExtractFlags extends WriteFlags {
  readonly all?: boolean;
  readonly from?: string;
  readonly where?: object;
  readonly include?: readonly string[];
  readonly limit?: number;
  readonly name?: string;
  readonly set?: string;
}

const FROM = ['--from <file>', 'a module that exports the DataSource to read the rows from'] as const;

export function extractCommand(): Command {
  const command = projectCommand('extract', 'Write rows as fixtures, with every parent that they need.', [
    'extract Post --where id=12 --include comments.user',
    'extract Order --from staging.ts --limit 50 --set orders',
    'extract --all --from staging.ts',
    `extract User --where '{"age": {"$moreThan": 17}}' --dry-run`,
  ])
    .argument('[entity]', 'the entity whose rows to start from')
    .option('--all', 'take every row of every entity')
    .option('-w, --where <condition>', 'key=value, or JSON (repeatable)', addCondition)
    .option('-i, --include <relations>', 'relations to take too, as in comments.user (repeatable)', collect)
    .option('--limit <count>', 'the most rows of the entity itself', wholeNumber)
    .option('--name <label>', 'the label for the row that is found')
    .option('--set <name>', 'save the query under this name, for rebuild')
    .option(...FROM);
  return withWriteFlags(command).action((entity: string | undefined, flags: ExtractFlags) => {
    if (entity === undefined && !flags.all) command.error("error: missing required argument 'entity', or --all");
    return withCaptureProject(flags, ({ fixtures }) => {
      const { all, where, limit, name, set } = flags;
      const include = flags.include?.flatMap((paths) => paths.split(',').map((path) => path.trim()));
      return runTool(flags, async (options) =>
        extract(fixtures, { ...options, entity, all, where, include, limit, name, set, from: await sourceOf(flags) }),
      );
    });
  });
}

export function rebuildCommand(): Command {
  const command = projectCommand('rebuild', 'Extract a saved set again.', ['rebuild orders --from staging.ts'])
    .argument('<set>', 'the name that extract --set gave it')
    .option(...FROM);
  return withWriteFlags(command).action((set: string, flags: ExtractFlags) =>
    withCaptureProject(flags, ({ fixtures }) =>
      runTool(flags, async (options) => rebuild(fixtures, set, { ...options, from: await sourceOf(flags) })),
    ),
  );
}

async function sourceOf({ from }: ExtractFlags): Promise<DataSource | undefined> {
  return from === undefined ? undefined : (await dataSourceIn(from)).value;
}

/** `key=null` is NULL, and a key that is given twice may have either value. */
function addCondition(text: string, earlier: Readonly<Record<string, unknown>> = {}): Record<string, unknown> {
  if (text.trimStart().startsWith('{')) {
    try {
      return { ...earlier, ...(fromData(JSON.parse(text)) as object) };
    } catch (error) {
      throw new InvalidArgumentError(`It is not valid JSON: ${messageOf(error)}.`);
    }
  }
  const [key, typed] = splitPair(pair(text)[0]!);
  const value = typed === 'null' ? null : typed;
  return { ...earlier, [key]: Object.hasOwn(earlier, key) ? [earlier[key], value].flat() : value };
}
