import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { isDataSource } from '../../api/options';
import { COUNT, FLAG, isObject, type Rules, TEXT, TEXTS, WRITE_RULES, type WriteOptions } from '../options';

export interface RebuildOptions extends WriteOptions {
  /** Another database to take the rows from. It is only read. */
  readonly from?: DataSource;
}

export interface ExtractOptions extends RebuildOptions {
  readonly entity?: EntityTarget<ObjectLiteral>;
  /** Every row of every entity that is not ignored, in place of a query. */
  readonly all?: boolean;
  /** As `find()` takes it. `null` is NULL, and a list is any of its values. */
  readonly where?: object;
  /** The most rows of the entity itself, by key. */
  readonly limit?: number;
  /** The label for the row that the query finds. */
  readonly name?: string;
  /** Saved entities in place of a query: a list, or an object that gives each its label. */
  readonly entities?: readonly object[] | Readonly<Record<string, object>>;
  /** Relations to take too, such as `comments.user`. Parents come in any case. */
  readonly include?: readonly string[];
  /** Saves the query under this name, for `rebuild`, `loadSet` and `clearSet`. */
  readonly set?: string;
}

/** A given entity, as data. */
export interface Root {
  readonly entity: string;
  readonly key: readonly unknown[];
  readonly name?: string | undefined;
}

export type Query = ExtractOptions & { readonly rows?: readonly Root[]; readonly isForeign?: boolean };

export const REBUILD_RULES: Rules = { ...WRITE_RULES, from: ['a DataSource', isDataSource] };

export const QUERY_RULES: Rules = {
  entity: ['an entity or its name', Boolean],
  all: FLAG,
  where: ['an object', isObject],
  limit: COUNT,
  name: TEXT,
  include: TEXTS,
};
