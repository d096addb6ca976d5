import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { FixtureError } from '../../support/errors';
import { isPlainObject } from '../../support/plain-object';
import { attempt } from '../attempt';
import type { Origins } from '../rows/origins';
import type { Workspace } from '../workspace';
import type { LocalKey } from './local-key';
import { nameOf } from './policy';
import { ownerOf } from './sanitizer';

/** A query as a manifest holds it. */
export interface SavedQuery {
  readonly entity?: unknown;
  readonly where?: unknown;
  readonly rows?: unknown;
  /** In place of `where` and `rows`, if those hold real values of these columns. */
  readonly sealed?: { readonly columns: readonly string[]; readonly data: string };
}

type Condition = readonly [entity: Entity, column: Column, value: unknown];

/** Tells the workspace the real values that a query names, before any message can quote them. */
export function noteQueriedValues(query: SavedQuery, workspace: Workspace): void {
  for (const [entity, column, value] of conditionsOf(query, workspace)) {
    const hiding = workspace.policy.of(entity, column);
    for (const each of hiding ? [value].flat() : [])
      if (typeof each === 'string') workspace.realValues.addIfUnmistakable(each, ownerOf(hiding!));
  }
}

/** The query with its conditions encrypted, if they would give a real value away. */
export function sealed(query: SavedQuery, workspace: Workspace, origins: Origins): SavedQuery {
  const { policy, realValues, key } = workspace;
  const { where, rows, ...rest } = query;
  const columns = conditionsOf(query, workspace).flatMap(([entity, column, value]) => {
    const text = JSON.stringify(value).replace(/\\[nrt]/g, ' ');
    const isHidden = policy.of(entity, column) ?? origins.isAltered(entity, column);
    const isReal = isHidden || realValues.foundIn(text).length > 0 || realValues.plainIn(text);
    return isReal && value !== null ? [nameOf({ entity, column })] : [];
  });
  if (columns.length === 0) return query;
  return { ...rest, sealed: { columns: [...new Set(columns)], data: key.seal(JSON.stringify({ where, rows })) } };
}

export function unsealed(query: SavedQuery, set: string, key: LocalKey): SavedQuery {
  const { sealed, ...rest } = query;
  if (!sealed) return query;
  const json = key.unseal(String(sealed.data));
  if (json !== undefined) return { ...rest, ...(JSON.parse(json) as object) };
  const summary = `The set "${set}" finds its rows by ${String(sealed.columns)}, whose real values are not in its file.`;
  throw new FixtureError('INVALID_ARGUMENT', summary, {
    hints: [`Extract it again with the same set and where, or copy ${key.file} from the machine that made it.`],
  });
}

function conditionsOf({ entity, where, rows }: SavedQuery, workspace: Workspace): Condition[] {
  const named = (name: unknown): Entity | undefined => attempt(() => workspace.model.names.get(name as string));
  const root = named(entity);
  const given = (Array.isArray(rows) ? rows : []) as { entity?: unknown; key?: unknown[] }[];
  return [
    ...(root ? conditionsIn(root, where, '', workspace) : []),
    ...given.flatMap((row) => {
      const own = named(row?.entity);
      return (
        own?.table.key.columns.map((column, position): Condition => [own, column, row.key?.[position] ?? null]) ?? []
      );
    }),
  ];
}

function conditionsIn(entity: Entity, where: unknown, prefix: string, workspace: Workspace): Condition[] {
  if (Array.isArray(where)) return where.flatMap((each) => conditionsIn(entity, each, prefix, workspace));
  return Object.entries(isPlainObject(where) ? where : {}).flatMap(([key, value]): Condition[] => {
    const field = value === undefined ? undefined : attempt(() => workspace.catalog.fields.find(entity, prefix + key));
    if (field?.kind === 'column') return [[entity, field.column, value]];
    if (field?.kind === 'embedded') return conditionsIn(entity, value, `${field.path}.`, workspace);
    if (field?.kind !== 'relation') return [];
    const { target, kind, join } = field.relation;
    const nested = conditionsIn(target, value, '', workspace);
    // A relation takes the related row's key too.
    const [id] = kind === 'belongs-to' ? join.to.columns : target.table.key.columns;
    return nested.length > 0 ? nested : [[target, id!, value]];
  });
}
