import type { Session } from '../dialect/contracts/session';
import type { Cell, Reference, Row, TableDialect } from '../dialect/contracts/table-dialect';
import { columnsNamed, filterOn, realKeyOf, updateRow } from '../dialect/sql/table-rows';
import { FixtureError } from '../support/errors';
import type { ActualTable, Schema } from '../model/schema/schema';
import { dependentRows, type Doomed, type Walk } from './dependents';
import { differenceOf } from './difference';
import { type Database, type Removal, removeRows, whyKept } from './removal';
import {
  cellsIn,
  hasOtherCells,
  takeSnapshot,
  textOf,
  type Watched,
  WatchedTable,
  type WatchedTables,
} from './watched-tables';
import { idOf, includes, namesOf, TableGraph } from './table-graph';

/** The rows that were there at the start. */
export interface Baseline {
  readonly snapshot: WatchedTables;
  /** The tables that lose all their new rows, by `idOf`. The others lose those that depend on these. */
  readonly owned: ReadonlySet<string>;
}

/** `keys` gives each table whose new rows are to go, with the key to use if it has none of its own. */
export async function takeBaseline(
  session: Session,
  graph: TableGraph,
  keys: ReadonlyMap<ActualTable, readonly string[]>,
  dialect: TableDialect,
): Promise<Baseline> {
  const owned = [...keys.keys()];
  const dependents = graph.dependentsOf(owned);
  const watched = [...owned, ...((await dialect.readable?.(session, dependents)) ?? dependents)].map(
    (table): Watched => ({
      table,
      key: realKeyOf(table) ?? keys.get(table) ?? [],
      columns: graph.linkColumnsOf(table),
    }),
  );
  return { snapshot: await takeSnapshot(session, watched, dialect), owned: new Set(owned.map(idOf)) };
}

/** A baseline as plain data. */
export type SavedBaseline = readonly (Omit<Watched, 'table'> & {
  readonly path: ActualTable['path'];
  readonly isOwned: boolean;
  readonly rows: readonly (readonly Cell[])[];
})[];

export function savedBaseline({ snapshot, owned }: Baseline): SavedBaseline {
  return Array.from(snapshot, ([id, { table, key, columns, rows }]) => ({
    path: table.path,
    key,
    columns,
    isOwned: owned.has(id),
    rows: rows.map((row) => columns.map((name) => row[name] ?? null)),
  }));
}

export function baselineFrom(saved: SavedBaseline, schema: Schema): Baseline {
  const [snapshot, owned] = [new Map<string, WatchedTable>(), new Set<string>()];
  for (const { path, key, columns, isOwned, rows } of saved) {
    const table = schema.find(path);
    if (!table) continue;
    const named = rows.map((cells) => Object.fromEntries(columns.map((name, at) => [name, cells[at]!])));
    snapshot.set(idOf(table), new WatchedTable(table, key, columns, named));
    if (isOwned) owned.add(idOf(table));
  }
  return { snapshot, owned };
}

/** Deletes the rows added since the baseline, and gives their tables. If some would not go, the rest do, and it throws. */
export async function removeAddedRows(database: Database, baseline: Baseline): Promise<ActualTable[]> {
  const touched: ActualTable[] = [];
  let kept: readonly ActualTable[] = [];
  let lookalikes: readonly ActualTable[] = [];
  await removeRows(database, {
    async find(session, graph) {
      const search = (): Promise<Search> => new Search(session, graph, database.dialect.tables, baseline).run();
      let found = await search();
      // An older row that now refers to a new one would block the delete, or go with it by a cascade.
      if (await found.pointBack()) found = await search();
      lookalikes = found.lookalikes;
      touched.push(...found.removals.map(({ table }) => table));
      return found.removals;
    },
    onKept: (tables) => void (kept = tables),
  });
  if (kept.length + lookalikes.length === 0) return touched;
  const names = namesOf([...kept, ...lookalikes]);
  throw new FixtureError('SCOPE_ESCAPED', `committed() could not delete the new rows of ${names}.`, {
    hints: [kept.length > 0 ? whyKept(kept) : 'They have the same key as older rows.', 'Delete the rows in the test.'],
  });
}

/** An older row that has been made to refer to a new one. */
interface Repointed {
  readonly table: ActualTable;
  readonly key: readonly string[];
  readonly row: Row;
  /** Its links as they were. */
  readonly links: Record<string, string | null>;
}

/** One look at what has been added. */
class Search implements Walk {
  readonly removals: Removal[] = [];
  /** Tables with a new row that cannot be deleted without an older one of the same key. */
  readonly lookalikes: ActualTable[] = [];
  private readonly repointed = new Map<Row, Repointed>();
  private readonly earlier = new Map<WatchedTable, (row: Row) => Row | undefined>();
  private now: WatchedTables = new Map();

  constructor(
    private readonly session: Session,
    private readonly graph: TableGraph,
    private readonly dialect: TableDialect,
    private readonly baseline: Baseline,
  ) {}

  async run(): Promise<this> {
    const { session, graph, dialect, baseline } = this;
    this.now = await takeSnapshot(session, await this.watchedNow(), dialect);
    const doomed: Doomed[] = [];
    for (const [id, after] of this.now) {
      if (!baseline.owned.has(id)) continue;
      const { table, key } = after;
      const before = baseline.snapshot.get(id)!;
      const { added } = before.differenceTo(after);
      const rows = added.filter((row) => !this.earlierForm(after, row));
      if (rows.length < added.length || (rows.length > 0 && key.length === 0)) this.lookalikes.push(table);
      if (rows.length === 0 || key.length === 0) continue;
      doomed.push({ table, rows });
      this.removals.push({ table, only: filterOn(columnsNamed(table, key), rows), size: rows.length });
    }
    this.removals.push(...(await dependentRows(session, doomed, this, graph, dialect)));
    return this;
  }

  columnsFor({ table }: Reference): ReturnType<Walk['columnsFor']> {
    const after = this.snapshotOf(table);
    return after?.rows.length ? columnsNamed(table, after.columns) : undefined;
  }

  choose({ table, columns }: Reference, rows: readonly Row[]): Row[] {
    const after = this.snapshotOf(table)!;
    const chosen: Row[] = [];
    const stillNeeded = new Set<string>();
    for (const row of rows) {
      const before = this.earlierForm(after, row);
      if (!before) chosen.push(row);
      else if (columns.every((name) => !(name in before) || before[name] === row[name]))
        stillNeeded.add(textOf(row, columns));
      else {
        const repointed = this.repointed.get(before) ?? { table, key: after.key, row, links: {} };
        for (const name of columns) repointed.links[name] = before[name] ?? null;
        this.repointed.set(before, repointed);
      }
    }
    if (this.baseline.owned.has(idOf(after.table))) return [];
    return chosen.filter((row) => !stillNeeded.has(textOf(row, columns)));
  }

  /** Gives older rows their links back, and says whether there were any. */
  async pointBack(): Promise<boolean> {
    for (const each of this.repointed.values()) await updateRow(this.session, each, each.links, this.dialect);
    return this.repointed.size > 0;
  }

  /** The test may have dropped or changed tables, and made new ones whose rows depend on the new rows. */
  private async watchedNow(): Promise<Watched[]> {
    const { session, graph, dialect, baseline } = this;
    const tables = graph.schema.tables.filter((table) => table.kind === 'table' && baseline.snapshot.has(idOf(table)));
    const made = graph.dependentsOf(tables);
    return [...tables, ...((await dialect.readable?.(session, made)) ?? made)].flatMap((table) => {
      const key = baseline.snapshot.get(idOf(table))?.key ?? realKeyOf(table) ?? [];
      return columnsNamed(table, key).length === key.length ? { table, key, columns: graph.linkColumnsOf(table) } : [];
    });
  }

  private snapshotOf(table: ActualTable): WatchedTable | undefined {
    return this.now.get(idOf(table)) ?? [...this.now.values()].find((outer) => includes(outer.table, table));
  }

  /** The row as the baseline has it, unless it is new. */
  private earlierForm(after: WatchedTable, row: Row): Row | undefined {
    const before = this.baseline.snapshot.get(idOf(after.table));
    if (!before) return undefined;
    let find = this.earlier.get(after);
    if (!find) this.earlier.set(after, (find = finderOf(before, after)));
    return find(row);
  }
}

function finderOf(before: WatchedTable, after: WatchedTable): (row: Row) => Row | undefined {
  const identity = before.identityIn(after);
  const keyOf = cellsIn(identity);
  if (before.key.length > 0) return (row) => before.find(keyOf, row);
  // With no key, a row that came is taken for one that went if they differ only in their links.
  const links = after.table.foreignKeys.flatMap(({ columns }) => columns);
  const { removed, added } = before.differenceTo(after);
  const others = cellsIn(identity.filter((name) => !links.includes(name)));
  const { changed } = differenceOf(removed, added, others, hasOtherCells);
  const relinked = new Map(changed.map((pair) => [keyOf(pair.after), pair.before]));
  return (row) => relinked.get(keyOf(row)) ?? before.find(keyOf, row);
}
