import type { Counter, Note, Rewrite, StoredTable } from '../../dialect/contracts/restore-dialect';
import { readCells } from '../../dialect/sql/stored-rows';
import type { ActualTable, Schema } from '../../model/schema/schema';
import { FixtureError, messageOf } from '../../support/errors';
import { idOf, includes, namesOf, overlap, TableGraph } from '../table-graph';
import { type DatabaseCopy, type Site, stampsOf, withTables } from './copies';
import { rewriteFor, type Wanted, wantedFrom, withoutOrphans } from './wanted-rows';

/** Triggers that stay on may write to other tables, which then take another round. */
const MOST_ROUNDS = 8;

export interface RestoreOptions {
  /** Whether id generators that have moved on go back too. Those that were restarted always do. */
  readonly resetsIds: boolean;
  /** Whether this table is TypeORM's list of migrations, which must stay in step with the schema. */
  listsMigrations(table: ActualTable): boolean;
  readonly note: Note;
  /** Whether partitions that the copy lacks are dropped. */
  readonly dropsPartitions: boolean;
}

export interface Restored {
  readonly rewritten: readonly ActualTable[];
  /** What has become of the schema since the copy, such as "orders is new". A restore leaves that alone. */
  readonly schemaChanges: readonly string[];
  /** The names of the tables that had rows, and are gone. */
  readonly lost: readonly string[];
}

/** Some tables differed from the copy after every round. */
class Stubborn extends Error {
  constructor(readonly tables: readonly ActualTable[]) {
    super(`the rows of ${namesOf(tables)} change again each time`);
  }
}

/** Gives every table the rows of the copy, all or nothing. */
export async function restoreDatabase(site: Site, copy: DatabaseCopy, options: RestoreOptions): Promise<Restored> {
  const { session, restore } = site;
  let schema = await site.readSchema();
  if (options.dropsPartitions && (await dropNewPartitions(site, schema, copy))) schema = await site.readSchema();
  const quick = new Attempt(site, schema, copy, options, false);
  const restored = await quick.run().catch(async (first: unknown) => {
    if (first instanceof FixtureError || (site.isLockFailure(first) && !/deadlock/i.test(messageOf(first))))
      throw failure(site, first, quick.touched);
    // Unique values may have swapped rows, or a trigger may stamp each row that comes back.
    const thorough = new Attempt(site, schema, copy, options, true);
    const run = (): Promise<Restored> => thorough.run();
    const tables = schema.tables.filter((table) => quick.touched.has(table));
    return (restore.triggers?.without(session, tables, options.note, run) ?? run()).catch((error: unknown) => {
      throw failure(site, error, quick.touched);
    });
  });
  await restoreCounters(site, copy.counters, options.resetsIds);
  return restored;
}

/** A job queue makes a partition for a row of its own. With that row gone, it would fail to make the partition again. */
async function dropNewPartitions({ session, restore }: Site, schema: Schema, copy: DatabaseCopy): Promise<boolean> {
  const isPartitioned = (table: ActualTable): boolean => copy.others.includes(idOf(table));
  const made = schema.tables.filter((table) => isNew(table, copy) && table.parents.some(isPartitioned));
  // Where this fails the partition stays, and loses its rows.
  for (const table of made) await restore.dropPartition?.(session, table).catch(() => undefined);
  return made.length > 0;
}

function isNew(table: ActualTable, copy: DatabaseCopy): boolean {
  return table.kind === 'table' && !copy.tables.has(idOf(table)) && !copy.others.includes(idOf(table));
}

async function restoreCounters({ session, restore }: Site, wanted: readonly Counter[], all: boolean): Promise<void> {
  if (wanted.length === 0) return;
  const present = new Map((await restore.counters(session)).map(({ path, last }) => [path.join('\0'), BigInt(last)]));
  const due = wanted.filter(({ path, last, countsDown }) => {
    const gain = (present.get(path.join('\0')) ?? BigInt(last)) - BigInt(last);
    return gain !== 0n && (all || gain < 0n !== Boolean(countsDown));
  });
  if (due.length > 0) await restore.setCounters(session, due);
}

/** One transaction, which writes until a new look finds no difference. */
class Attempt {
  readonly touched = new Set<ActualTable>();
  private readonly graph: TableGraph;
  private readonly wanted = new Map<ActualTable, Wanted>();
  /** The stamps at which tables were seen to have their rows. They count once the transaction has committed. */
  private readonly stamps = new Map<string, string>();

  constructor(
    private readonly site: Site,
    private readonly schema: Schema,
    private readonly copy: DatabaseCopy,
    private readonly options: RestoreOptions,
    /** Whether tables are emptied and filled, where a quick attempt would write only the rows that differ. */
    private readonly isThorough: boolean,
  ) {
    this.graph = new TableGraph(schema);
  }

  async run(): Promise<Restored> {
    const { site, copy, options } = this;
    const restored = await withTables(site, this.schema, 'write', async (stored) => {
      const changes = compareSchemas(copy, stored, this.schema);
      const all = stored.filter(({ table }) => changes.schemaChanges.length === 0 || !options.listsMigrations(table));
      await this.chooseForNewTables(all);
      await this.writeUntilEqual(all.filter(({ table }) => this.wanted.has(table) || copy.tables.has(idOf(table))));
      return { ...changes, rewritten: [...this.touched] };
    });
    if (restored.schemaChanges.length > 0) return restored;
    for (const [id, stamp] of this.stamps) Object.assign(copy.tables.get(id) ?? {}, { stamp });
    return restored;
  }

  private async writeUntilEqual(all: readonly StoredTable[]): Promise<void> {
    const { site, graph } = this;
    const seen: string[] = [];
    for (let suspects = all; ;) {
      let rewrites = await this.differences(suspects);
      if (rewrites.length === 0) return;
      const tables = rewrites.map(({ stored }) => stored.table);
      for (const table of tables) this.touched.add(table);
      const state = rewrites.map((each) => [idOf(each.stored.table), each.update.length, each.insert.length]).join();
      if (seen.push(state) > MOST_ROUNDS || seen.filter((each) => each === state).length > 2)
        throw new Stubborn(tables);

      const reached = site.restore.cascades ? [...tables, ...graph.dependentsOf(tables)] : tables;
      const near = all.filter(({ table }) => reached.some((each) => overlap(each, table)));
      if (this.isThorough && site.restore.cascades)
        rewrites = near.map((each) => this.wantedOf(each)).map(({ stored, rows }) => replacing(stored, rows));
      const references = new Set(rewrites.flatMap(({ stored }) => graph.referencesTo(stored.table)));
      await site.restore.rewrite(site.session, rewrites, [...references]);
      suspects = near.some(({ table }) => table.triggers.length > 0 || table.mayHideTriggers) ? all : near;
    }
  }

  /** Only the tables whose stamps have moved are read. */
  private async differences(tables: readonly StoredTable[]): Promise<Rewrite[]> {
    const { site, copy } = this;
    const stamps = await stampsOf(site, tables);
    const rewrites: Rewrite[] = [];
    for (const [at, each] of tables.entries()) {
      const id = idOf(each.table);
      if (stamps[at] === (this.stamps.get(id) ?? copy.tables.get(id)?.stamp)) continue;
      const wanted = this.wantedOf(each);
      const rewrite = rewriteFor(wanted, await readCells(site.session, wanted.stored, site.tables));
      if (rewrite) rewrites.push(rewrite);
      else this.stamps.set(id, stamps[at]!);
    }
    return rewrites;
  }

  private wantedOf(stored: StoredTable): Wanted {
    const { table } = stored;
    if (!this.wanted.has(table)) this.wanted.set(table, wantedFrom(this.copy.tables.get(idOf(table))!, stored));
    return this.wanted.get(table)!;
  }

  private async chooseForNewTables(all: readonly StoredTable[]): Promise<void> {
    const { site, copy } = this;
    const hasOlderParent = ({ parents }: ActualTable): boolean =>
      parents.some((parent) => !isNew(parent, copy) || hasOlderParent(parent));
    const made: Wanted[] = [];
    for (const stored of all.filter(({ table }) => isNew(table, copy))) {
      const rows = hasOlderParent(stored.table) ? [] : await readCells(site.session, stored, site.tables);
      made.push({ stored, rows });
    }
    const older = (target: ActualTable): Wanted[] =>
      all.filter(({ table }) => includes(target, table) && copy.tables.has(idOf(table))).map((s) => this.wantedOf(s));
    for (const each of withoutOrphans(made, older)) this.wanted.set(each.stored.table, each);
  }
}

function replacing(stored: StoredTable, insert: Rewrite['insert']): Rewrite {
  return { stored, remove: 'all', update: [], insert };
}

function compareSchemas(copy: DatabaseCopy, all: readonly StoredTable[], schema: Schema): Omit<Restored, 'rewritten'> {
  const present = new Map(all.map((stored) => [idOf(stored.table), stored]));
  const schemaChanges = schema.tables.filter((table) => isNew(table, copy)).map(({ path }) => `${path[1]} is new`);
  const lost: string[] = [];
  for (const [id, { path, columns, count }] of copy.tables) {
    const names = present.get(id)?.columns.map(({ name }) => name);
    if (!names) schemaChanges.push(`${path[1]} is gone`);
    else if (names.toSorted().join() !== columns.toSorted().join()) schemaChanges.push(`${path[1]} has other columns`);
    if (!names && count > 0) lost.push(path[1]);
  }
  return { schemaChanges, lost };
}

function failure(site: Site, cause: unknown, touched: ReadonlySet<ActualTable>): FixtureError {
  if (cause instanceof FixtureError) return cause;
  const names = namesOf(cause instanceof Stubborn ? cause.tables : touched) || 'the tables';
  const summary = `The rows of ${names} could not be restored: ${messageOf(cause)}`;
  if (site.isLockFailure(cause)) {
    const hints = [
      'A transaction that the test started is still open. Commit it or roll it back before the test ends.',
    ];
    return new FixtureError('LOCKED', summary, { cause, hints });
  }
  return new FixtureError('DATABASE_ERROR', summary, {
    cause,
    hints: [
      'Stop whatever is still writing before the test ends. To get past a trigger, the account must own the table on ' +
        'PostgreSQL, and be allowed to create triggers on MySQL.',
    ],
  });
}
