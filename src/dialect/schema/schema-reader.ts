import { type ActualTable, columnNamed, type ForeignKey, type Schema } from '../../model/schema/schema';
import type { Session } from '../contracts/session';

/** Gives the schema as it is now, and the very same object for as long as it has not changed. */
export type SchemaReader = (session: Session) => Promise<Schema>;

type Path = ActualTable['path'];

/** A table that still names the tables that it refers to. */
export interface TableDraft extends Omit<ActualTable, 'parents' | 'foreignKeys'> {
  readonly parents: readonly Path[];
  /** With no `targetColumns`, a key refers to its target's primary key. */
  readonly foreignKeys: readonly (Omit<ForeignKey, 'target'> & { readonly target: Path })[];
}

/** How an engine finds a table by its name. */
export interface Naming {
  /** The schemas in which a name that has none is looked for, in order. */
  readonly searchPath: readonly string[];
  readonly ignoresCase: boolean;
}

/** Links the drafts to each other. Our own tables are left out, and so is a link to a table that was not read. */
export function schemaOf(all: readonly TableDraft[], { searchPath, ignoresCase }: Naming): Schema {
  const drafts = all.filter(({ path }) => !/^fixture_graph_undo_[\da-f]{16}$/.test(path[1]));
  const idOf = (path: readonly string[]): string => (ignoresCase ? path.join('\0').toLowerCase() : path.join('\0'));
  const tables = drafts.map((draft) => ({ ...draft, parents: [] as ActualTable[], foreignKeys: [] as ForeignKey[] }));
  const byPath = new Map<string, ActualTable>(tables.map((table) => [idOf(table.path), table]));
  const find: Schema['find'] = (path) =>
    path.length > 1
      ? byPath.get(idOf(path.slice(-2)))
      : searchPath.map((schema) => byPath.get(idOf([schema, ...path]))).find(Boolean);
  drafts.forEach(({ parents, foreignKeys }, index) => {
    tables[index]!.parents.push(...parents.flatMap((path) => find(path) ?? []));
    for (const key of foreignKeys) {
      const target = find(key.target);
      if (!target) continue;
      const spelled = (name: string): string => columnNamed(target, name)?.name ?? name;
      const targetColumns = key.targetColumns.length > 0 ? key.targetColumns.map(spelled) : target.primaryKey;
      tables[index]!.foreignKeys.push({ ...key, target, targetColumns });
    }
  });
  return { tables, find };
}

/** The items with each key, in their order. A key with none gives an empty list. */
export function groupedBy<T, K>(items: readonly T[], keyOf: (item: T) => K): (key: K) => T[] {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return (key) => groups.get(key) ?? [];
}

export function integerRange(bits: number, isUnsigned = false): readonly [bigint, bigint] {
  const count = 1n << BigInt(bits);
  return isUnsigned ? [0n, count - 1n] : [-count / 2n, count / 2n - 1n];
}
