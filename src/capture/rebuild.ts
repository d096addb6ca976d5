import { resolve } from 'node:path';
import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import { shownPath } from '../read/file-name';
import { isPlainObject } from '../support/plain-object';
import type { AnyFixtures } from '../api/types/fixtures';
import { Location } from './files/location';
import { State } from './files/state';
import { extractQuery } from './queries/extract-query';
import { type Query, QUERY_RULES, REBUILD_RULES, type RebuildOptions } from './queries/query';
import { LocalKey } from './privacy/local-key';
import { unsealed } from './privacy/sealed-query';
import { fromData } from './rows/query-data';
import { manifestOf } from './sets';
import { type CaptureResult, checkArguments, FLAG, flawIn, overlaid, type Rules, WRITE_RULES } from './options';
import { Workspace } from './workspace';

const isRoot = (root: unknown): boolean =>
  isPlainObject(root) && typeof root.entity === 'string' && Array.isArray(root.key);

const SAVED_RULES: Rules = {
  ...WRITE_RULES,
  ...QUERY_RULES,
  isForeign: FLAG,
  rows: ['a list of keys', (value) => Array.isArray(value) && value.every(isRoot)],
};

/**
 * Extracts a set again. Records keep their labels, and those whose rows are gone are removed.
 *
 * @example
 * await rebuild(fixtures, 'checkout-bug', { from: staging });
 */
export async function rebuild(
  fixtures: AnyFixtures,
  name: string,
  options: RebuildOptions = {},
): Promise<CaptureResult> {
  const internals = internalsOf(fixtures, 'rebuild');
  checkArguments('rebuild', options, REBUILD_RULES);
  const location = new Location(internals.library.options, options.into);
  location.files();
  const state = new State(location.root);
  const manifest = manifestOf(state, name);
  if (!manifest.query)
    throw new FixtureError('INVALID_ARGUMENT', `The set "${name}" was made by generate(), which keeps it up to date.`);
  const query = unsealed(manifest.query, name, new LocalKey(state)) as Query;
  const [flaw] = flawIn(query, SAVED_RULES) ?? (query.rows || query.entity || query.all ? [] : ['it names no entity.']);
  if (flaw)
    throw new FixtureError('UNSUPPORTED_FORMAT', `The query is damaged: ${flaw}`, {
      place: { file: shownPath(state.pathOf(`sets/${name}`)), line: 1 },
    });
  const saved = fromData(query) as Query;
  if (saved.isForeign && !options.from) {
    throw new FixtureError('INVALID_ARGUMENT', `The set "${name}" came from another database.`, {
      hints: ['Name it again with from (--from). A manifest never holds the way to a database.'],
    });
  }
  const merged = overlaid<Query>(
    { ...saved, into: saved.into && resolve(location.root, saved.into), set: name },
    options,
  );
  return Workspace.locked(internals, merged, (workspace) => extractQuery(workspace, merged));
}
