import { FixtureError } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Join, Values } from '../../model/table';
import { suggest } from '../../support/suggest';
import type { Workspace } from '../workspace';
import { keyOf } from '../../load/recognise/same-value';
import type { Graph, Item } from './graph';
import type { RowSource } from './row-source';

/** The relations to follow from an entity, each with those to follow from there. */
export type Includes = Map<string, { readonly relation: Relation; readonly onward: Includes }>;

export function includesOf(entity: Entity, paths: readonly string[], workspace: Workspace): Includes {
  const includes: Includes = new Map();
  for (const path of paths) {
    let [owner, level, pending] = [entity, includes, ''];
    const names = path.split('.');
    for (const [position, name] of names.entries()) {
      const key = pending + name;
      const field = owner.family.map((each) => workspace.catalog.fields.find(each, key)).find(Boolean);
      const isLast = position === names.length - 1;
      pending = field?.kind === 'embedded' ? `${field.path}.` : '';
      // A polymorphic parent is always extracted, so there is nothing to include.
      if ((pending && !isLast) || (field?.kind === 'polymorphic' && isLast)) continue;
      const relations =
        field?.kind === 'relation'
          ? [field.relation]
          : field?.kind === 'through'
            ? [field.through.list, field.through.far]
            : [];
      const ignored = relations.find(({ target }) => workspace.isIgnored(target));
      if (relations.length === 0 || ignored) {
        const reason = ignored ? `${ignored.target.name} is ignored` : `${owner.name} has no relation "${key}"`;
        throw new FixtureError('INVALID_ARGUMENT', `"${path}" cannot be included: ${reason}.`, {
          hints: [
            ignored
              ? undefined
              : suggest(
                  key,
                  owner.relations.map((each) => each.path),
                  'relations',
                ),
          ],
        });
      }
      for (const relation of relations) {
        if (!level.has(relation.path)) level.set(relation.path, { relation, onward: new Map() });
        [owner, level] = [relation.target, level.get(relation.path)!.onward];
      }
    }
  }
  return includes;
}

/** Adds the included rows of these items, with one query for each relation. */
export async function addIncluded(
  items: readonly Item[],
  includes: Includes,
  graph: Graph,
  source: RowSource,
): Promise<void> {
  for (const { relation, onward: next } of includes.values()) {
    const { join, onward, target, kind, property } = relation;
    const owners = items.filter(
      ({ entity, row }) =>
        join.from.isFilledIn(row) && (!property || entity.relations.some(({ path }) => path === relation.path)),
    );
    const itemsAlong = async (rows: readonly Values[], way: Join): Promise<(Item | undefined)[]> => {
      const unknown = rows.filter((row) => !graph.find(way.to, way.carry(row)));
      for (const row of await along(unknown, way, source)) graph.add(target, row);
      return rows.map((row) => graph.find(way.to, way.carry(row)));
    };
    const rows = owners.map(({ row }) => row);
    let reached: (Item | undefined)[];
    if (kind === 'belongs-to') reached = await itemsAlong(rows, join);
    else {
      const near = (await along(rows, join, source)).filter(
        (row) => onward ?? target.includes(target.root.entityOfRow(row)),
      );
      reached = onward ? await itemsAlong(near, onward) : near.map((row) => graph.add(target, row));
      // Its record lists them, so that loading it alone gives what was asked for.
      for (const owner of property ? owners : []) owner.list(relation, []);
      near.forEach((row, position) => {
        if (property && reached[position])
          graph.find(join.from, join.reversed.carry(row))?.list(relation, [reached[position]]);
      });
    }
    await addIncluded(
      [...new Set(reached)].filter((each) => each !== undefined),
      next,
      graph,
      source,
    );
  }
}

function along(rows: readonly Values[], join: Join, source: RowSource): Promise<Values[]> {
  const distinct = new Map(rows.map((row) => [keyOf(join.from, row), join.carry(row)]));
  return source.matching({ lookup: join.to, rows: [...distinct.values()] });
}
