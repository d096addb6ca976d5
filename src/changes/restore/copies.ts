import type { Cells, Counter, RestoreDialect, StoredTable } from '../../dialect/contracts/restore-dialect';
import type { Session } from '../../dialect/contracts/session';
import type { TableDialect } from '../../dialect/contracts/table-dialect';
import { askEach, readCells, sizesOf } from '../../dialect/sql/stored-rows';
import type { Schema } from '../../model/schema/schema';
import { FixtureError } from '../../support/errors';
import { pack, type Packed } from '../packed';
import { idOf } from '../table-graph';

/** docs/real-commits.md states both. */
const MOST_ROWS = 500_000;
const MOST_MEGABYTES = 200;

/** The database, on a connection that is outside any transaction. */
export interface Site {
  readonly session: Session;
  readonly tables: TableDialect;
  readonly restore: RestoreDialect;
  readSchema(): Promise<Schema>;
  isLockFailure(error: unknown): boolean;
}

/** The rows of one table at one moment. */
export interface TableCopy {
  readonly path: readonly [schema: string, name: string];
  readonly columns: readonly string[];
  readonly rows: Packed<Cells[]>;
  readonly count: number;
  readonly bytes: number;
  /** The table's last stamp at which it was known to have these rows. */
  stamp?: string;
}

/** Every table at one moment. */
export interface DatabaseCopy {
  /** By `idOf`. */
  readonly tables: ReadonlyMap<string, TableCopy>;
  /** The ids of the tables that have no rows of their own, or that cannot be read. */
  readonly others: readonly string[];
  readonly counters: readonly Counter[];
}

/** Runs `work` in one transaction, with the tables that can be copied. */
export async function withTables<T>(
  { session, restore }: Site,
  schema: Schema,
  purpose: 'read' | 'write',
  work: (tables: StoredTable[]) => Promise<T>,
): Promise<T> {
  return restore.transaction(session, purpose, async () => {
    const opened = await restore.open(session, schema);
    const result = await work(opened.tables.filter(({ columns }) => columns.length > 0));
    await opened.close?.();
    return result;
  });
}

/** A stamp also covers the columns, since a new one changes no stored row. */
export async function stampsOf({ session, restore }: Site, tables: readonly StoredTable[]): Promise<string[]> {
  const stamps = await restore.stamps(session, tables);
  return tables.map(({ columns }, at) => [stamps[at], ...columns.flatMap(({ name, type }) => [name, type])].join('\0'));
}

/** Reads only the tables that have changed since the `earlier` copy. */
export async function copyDatabase(site: Site, earlier: DatabaseCopy | undefined): Promise<DatabaseCopy> {
  const { session, restore } = site;
  const schema = await site.readSchema();
  return withTables(site, schema, 'read', async (all) => {
    // A database that is far too large is refused before any value of it is looked at.
    const firstCounts = earlier ? undefined : await countsOf(site, all, []);
    const stamps = await stampsOf(site, all);
    const tables = new Map<string, TableCopy>();
    const stale = all.filter(({ table }, at) => {
      const copy = earlier?.tables.get(idOf(table));
      return !(copy && copy.stamp === stamps[at] && tables.set(idOf(table), copy));
    });
    const kept = [...tables.values()];
    const counts = firstCounts ?? (await countsOf(site, stale, kept));
    const filled = stale.filter((_, at) => counts[at]! > 0);
    const sizes = await sizesOf(session, filled, site.tables);
    const megabytes = [...kept, ...filled.map(({ table }, at) => ({ path: table.path, bytes: sizes[at]! }))];
    assertWithin(megabytes, ({ bytes }) => bytes / 1e6, MOST_MEGABYTES, 'MB of values');
    for (const stored of stale) {
      const { table, columns } = stored;
      const rows = filled.includes(stored) ? await readCells(session, stored, site.tables) : [];
      tables.set(idOf(table), {
        path: table.path,
        columns: columns.map(({ name }) => name),
        rows: pack(rows),
        count: rows.length,
        bytes: sizes[filled.indexOf(stored)] ?? 0,
        stamp: stamps[all.indexOf(stored)],
      });
    }
    const others = schema.tables.map(idOf).filter((id) => !tables.has(id));
    return { tables, others, counters: await restore.counters(session) };
  });
}

async function countsOf(site: Site, tables: readonly StoredTable[], kept: readonly TableCopy[]): Promise<number[]> {
  const counts = (await askEach(site.session, tables, () => 'count(*)')).map(Number);
  const all = [...kept, ...tables.map(({ table }, at) => ({ path: table.path, count: counts[at]! }))];
  assertWithin(all, ({ count }) => count, MOST_ROWS, 'rows');
  return counts;
}

function assertWithin<T extends Pick<TableCopy, 'path'>>(
  tables: readonly T[],
  sizeOf: (table: T) => number,
  most: number,
  unit: string,
): void {
  const total = tables.reduce((sum, table) => sum + sizeOf(table), 0);
  if (total <= most) return;
  const shown = (size: number): string => Math.ceil(size).toLocaleString('en-US');
  const largest = tables.toSorted((one, other) => sizeOf(other) - sizeOf(one)).slice(0, 3);
  const summary = `The database is too large to restore: it has ${shown(total)} ${unit}, and the limit is ${shown(most)}.`;
  throw new FixtureError('LIMIT_EXCEEDED', `${summary} The test was not started.`, {
    hints: [
      `The largest tables are ${largest.map((table) => `${table.path[1]} (${shown(sizeOf(table))})`).join(', ')}.`,
      'Seed less, or use committed() without restore.',
    ],
  });
}
