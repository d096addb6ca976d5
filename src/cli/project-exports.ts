import type { DataSource } from 'typeorm';
import { FixtureError, withHints } from '../support/errors';
import { INTERNALS, internalsOf } from '../api/internals';
import { type FixturesOptions, isDataSource } from '../api/options';
import type { Fixtures } from '../api/types/fixtures';
import { importModule } from './import-module';

interface Export<T> {
  readonly name: string;
  readonly value: T;
}

const isFixtures = (value: unknown): value is Fixtures => INTERNALS in Object(value);

/** A module that is called like the settings may be something else. One that cannot be loaded may hold sanitisers. */
export async function exportsFixtures(file: string): Promise<boolean> {
  const exports = await importModule(file).catch((error: unknown) => {
    const hint =
      'It may hold capture.sanitize, so -d does not go on without it. Mend it, or name another with --config.';
    throw error instanceof FixtureError ? withHints(error, hint) : error;
  });
  for (const exported of [exports, ...Object.values(exports)]) if (isFixtures(await exported)) return true;
  return false;
}

/** The options that the user gave to the `createFixtures` whose result a module exports. */
export async function optionsIn(config: string): Promise<FixturesOptions> {
  const { value: fixtures } = await exportOf(config, 'result of createFixtures()', isFixtures, 'fixtures');
  return internalsOf(fixtures, 'The command').options;
}

export function dataSourceIn(file: string): Promise<Export<DataSource>> {
  return exportOf(file, 'DataSource', isDataSource, 'dataSource');
}

/** The one export of a kind, with its name. Among several, the default export or the one called `usual` wins. */
async function exportOf<T>(
  file: string,
  kind: string,
  isWanted: (value: unknown) => value is T,
  usual: string,
): Promise<Export<T>> {
  const exports = await importModule(file);
  const found = new Map<T, string>();
  for (const [name, exported] of [...Object.entries(exports), ['module.exports', exports] as const]) {
    const value: unknown = await exported;
    if (!isWanted(value)) continue;
    if (name === usual) return { name, value };
    if (name === 'default' || !found.has(value)) found.set(value, name);
  }
  const chosen = [...found].find(([, name]) => name === 'default' || found.size === 1);
  if (chosen) return { name: chosen[1], value: chosen[0] };
  const summary = found.size > 0 ? `more than one ${kind}: ${[...found.values()].join(', ')}` : `no ${kind}`;
  throw new FixtureError('MODULE_FAILED', `${file} exports ${summary}.`, {
    hints: [`Export the one to use as "${usual}" or as the default, or name another module.`],
  });
}
