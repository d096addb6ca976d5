import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import type { AnyFixtures } from '../api/types/fixtures';
import { ChangedRecords } from './rows/changed-records';
import { rowOfInstance } from './rows/instances';
import { snapshotOf } from './rows/captured-tables';
import { fixturesIn, ownRecords, readManifest, saveSet, SET_NAME } from './sets';
import {
  type CaptureResult,
  checkArguments,
  checkFunction,
  FLAG,
  TEXTS,
  WRITE_RULES,
  type WriteOptions,
} from './options';
import { stampOf } from './stamp';
import { allowNoFiles, readAgain, Workspace } from './workspace';
import { Writer } from './writer';

export interface GenerateOptions extends WriteOptions {
  /** The files and folders whose content decides the result, such as the factories and the calling file. */
  readonly watch?: readonly string[];
  /** Tells several calls in one project apart. By default `generated`. */
  readonly set?: string;
  /** Run even if nothing has changed. */
  readonly force?: boolean;
}

export interface GenerateContext {
  readonly manager: EntityManager;
  /** Gives an entity its label, and returns it. A plain object may need its `target` too. */
  readonly name: <T extends object>(label: string, entity: T, target?: EntityTarget<ObjectLiteral>) => T;
}

/**
 * Runs your own factories in an empty database that is rolled back, and writes their rows as fixtures. It runs again
 * only when a watched file or the schema has changed. Parallel workers may call it at once.
 *
 * @example
 * await generate(fixtures, async ({ name }) => name('bob', await createUser()), { watch: ['test/factories'] });
 */
export async function generate(
  fixtures: AnyFixtures,
  work: (context: GenerateContext) => unknown,
  options: GenerateOptions = {},
): Promise<CaptureResult & { readonly ran: boolean }> {
  const internals = internalsOf(fixtures, 'generate');
  checkFunction('generate', work);
  checkArguments('generate', options, { ...WRITE_RULES, watch: TEXTS, set: SET_NAME, force: FLAG });
  const { set = 'generated' } = options;
  return Workspace.locked(internals, options, async (workspace) => {
    const manifest = readManifest(workspace.state, set);
    if (manifest?.query)
      throw new FixtureError('INVALID_ARGUMENT', `extract() has a set called "${set}". Choose another name.`);
    const stamp = stampOf(workspace, options, options.watch ?? []);
    const isWhole =
      fixturesIn(workspace, manifest?.records).length === Object.values(manifest?.records ?? {}).flat().length;
    if (manifest?.stamp === stamp && isWhole && !options.force) {
      // Another worker may have written the files since these fixtures read them.
      await readAgain(internals);
      return { ...(await workspace.finish()), ran: false };
    }

    new Writer(workspace, { id: undefined, isOwn: true }).checkOptions();
    await allowNoFiles(internals);
    const earlier = ownRecords(workspace, set);
    const { writer, changes } = await fixtures.isolate(async () => {
      await workspace.emptyTables(internals);
      const named: [string, object, unknown][] = [];
      const name: GenerateContext['name'] = (label, entity, target) => (named.push([label, entity, target]), entity);
      await work({ manager: workspace.dataSource.manager, name });
      const writer = new Writer(workspace, { id: undefined, isOwn: true, loadedBy: internals });
      // Claiming the last run's records keeps any row from being taken for one, so this run names each row afresh.
      for (const fixture of earlier) writer.knownRows.claimed.add(fixture);
      const changes = await new ChangedRecords(
        workspace,
        writer.knownRows,
        new Map(),
        await snapshotOf(workspace),
      ).find();
      for (const [label, instance, target] of named) {
        const { entity, key } = rowOfInstance(workspace.model, await Promise.resolve(instance), target);
        const item = changes.graph.find(entity.table.key, key);
        if (!item)
          throw new FixtureError(
            'INVALID_ARGUMENT',
            `The ${entity.name} that was named "${label}" has no row, or is ignored.`,
          );
        item.name = String(label);
      }
      return { writer, changes };
    });
    await writer.write(changes.graph, { earlier, hasTemporaryKeys: true });
    saveSet(workspace, set, changes.graph.items, { stamp });
    return { ...(await workspace.finish()), ran: true };
  });
}
