import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { FixtureError } from '../errors';
import { internalsOf } from '../internals';
import type { AnyFixtures } from '../types';
import { portable } from './files/location';
import { allowNoFiles } from './record';
import { Changes } from './rows/changes';
import { rowOfInstance } from './rows/instances';
import { Snapshot } from './rows/snapshot';
import { fixturesIn, ownRecords, readManifest, saveSet, SET_NAME } from './sets';
import {
  type CaptureResult,
  checkArguments,
  checkFunction,
  FLAG,
  savedOptions,
  TEXTS,
  WRITE_RULES,
  type WriteOptions,
} from './settings';
import { readAgain, Workspace } from './workspace';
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
    const stamp = stampOf(workspace, options);
    const isWhole =
      fixturesIn(workspace, manifest?.records).length === Object.values(manifest?.records ?? {}).flat().length;
    if (manifest?.stamp === stamp && isWhole && !options.force) {
      // Another worker may have written the files since these fixtures read them.
      await readAgain(internals);
      return { ...(await workspace.finish()), ran: false };
    }

    await allowNoFiles(internals);
    const earlier = ownRecords(workspace, set);
    const { writer, changes } = await fixtures.isolate(async () => {
      await emptyTables(fixtures, workspace);
      const named: [string, object, unknown][] = [];
      const name: GenerateContext['name'] = (label, entity, target) => (named.push([label, entity, target]), entity);
      await work({ manager: workspace.dataSource.manager, name });
      const writer = new Writer(workspace, { id: undefined, isOwn: true, loadedBy: internals });
      // The last run's records stand for no row, so that this run names each row afresh.
      for (const fixture of earlier) writer.identity.claimed.add(fixture);
      const changes = await new Changes(
        workspace,
        writer.identity,
        new Snapshot(),
        await Snapshot.take(workspace),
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
    await writer.write(changes.graph, { earlier, hasPassingKeys: true });
    saveSet(workspace, set, changes.graph.items, { stamp });
    return { ...(await workspace.finish()), ran: true };
  });
}

/** Ignored entities keep their rows, which may be the lookup tables that the schema's migrations fill. */
export async function emptyTables(fixtures: AnyFixtures, workspace: Workspace): Promise<void> {
  const entities = workspace.model.entities.filter((entity) => entity.root === entity && !workspace.isIgnored(entity));
  if (entities.length > 0) await internalsOf(fixtures, 'generate').writing.clear(entities.map(({ target }) => target));
}

/** The same on every machine that has the same checkout. */
function stampOf({ model, location }: Workspace, options: GenerateOptions): string {
  const hash = createHash('sha256');
  const schema = model.entities.map(({ name, table, columns, relations }) => [
    [name, table.bareName],
    columns.map(({ path, name, type, isNullable, defaultSql, generated }) => [
      path,
      name,
      type.name,
      type.length,
      type.precision,
      type.scale,
      type.enumValues,
      isNullable,
      defaultSql,
      generated,
    ]),
    relations.map(({ path, kind, target }) => [path, kind, target.name]),
  ]);
  hash.update(JSON.stringify([schema.map((each) => JSON.stringify(each)).sort(), savedOptions(options)]));
  const add = (path: string): void => {
    if (path === location.root || path === location.home) return;
    if (!statSync(path).isDirectory()) {
      const content = readFileSync(path, 'latin1').replaceAll('\r\n', '\n');
      return void hash.update(JSON.stringify([portable(relative(location.root, path)), content]));
    }
    for (const name of readdirSync(path).sort()) if (!/^(\.|node_modules$)/.test(name)) add(join(path, name));
  };
  for (const path of options.watch ?? []) {
    if (!existsSync(path)) {
      throw new FixtureError('INVALID_ARGUMENT', `generate: the watched path ${path} does not exist.`, {
        hints: [`Name files or folders, not patterns. A relative path starts at ${process.cwd()}.`],
      });
    }
    add(resolve(path));
  }
  return hash.digest('hex');
}
