import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import { isPlainObject } from '../support/plain-object';
import type { AnyFixtures } from '../api/types/fixtures';
import { extractQuery } from './queries/extract-query';
import { type ExtractOptions, QUERY_RULES, REBUILD_RULES, type Root } from './queries/query';
import { exactValueOfStored } from './records/spell';
import { rowOfInstance } from './rows/instances';
import { SET_NAME } from './sets';
import { type CaptureResult, checkArguments, isObject, type Rules } from './options';
import { Workspace } from './workspace';

const RULES: Rules = {
  ...REBUILD_RULES,
  ...QUERY_RULES,
  entities: [
    'a list of saved entities, or an object of them',
    (value) => isObject(value) && Object.values(value).every(isObject),
  ],
  set: SET_NAME,
};

/**
 * Writes rows as fixtures, with the included relations and every parent that they need.
 *
 * @example
 * await extract(fixtures, { entity: 'Post', where: { id: 12 }, include: ['comments.user'] });
 * await extract(fixtures, [post, user], { prefix: 'bug' });
 */
export function extract(fixtures: AnyFixtures, options: ExtractOptions): Promise<CaptureResult>;
export function extract(
  fixtures: AnyFixtures,
  entities: readonly object[],
  options?: ExtractOptions,
): Promise<CaptureResult>;
export async function extract(
  fixtures: AnyFixtures,
  first: object,
  second: ExtractOptions = {},
): Promise<CaptureResult> {
  const internals = internalsOf(fixtures, 'extract');
  const isInstance = isObject(first) && !isPlainObject(first);
  const options: ExtractOptions = isInstance ? { ...second, entities: [first].flat() } : first;
  checkArguments('extract', options, RULES);
  const { entity, entities, where, limit, name } = options;
  if (options.all && (entity ?? entities ?? where ?? limit ?? name ?? options.include) !== undefined) {
    throw new FixtureError(
      'INVALID_ARGUMENT',
      'extract takes all (--all) with no entity, where, include, limit or name.',
      {
        hints: ['To leave entities out of it, name them in capture.ignore.'],
      },
    );
  }
  if (entities ? (where ?? limit ?? name) !== undefined : !entity && !options.all) {
    throw new FixtureError(
      'INVALID_ARGUMENT',
      'extract takes either a query with an entity, or entities, or all: true.',
      {
        hints: ["For example: extract(fixtures, { entity: 'Post', where: { id: 12 } })"],
      },
    );
  }
  return Workspace.locked(internals, options, (workspace) => {
    const rows =
      entities &&
      Object.entries(entities).map(([label, instance]): Root => {
        const { entity, key } = rowOfInstance(workspace.model, instance, options.entity);
        const cells = entity.table.key.columns.map((column) => exactValueOfStored(column, key[column.index]));
        return { entity: entity.name, key: cells, name: Array.isArray(entities) ? undefined : label };
      });
    return extractQuery(workspace, { ...options, rows });
  });
}
