import { createHash, randomBytes } from 'node:crypto';
import { RecordTable } from '../../dialect/sql/record-table';
import { FixtureError } from '../../support/errors';
import type { SavedBaseline } from '../added-rows';
import { pack, type Packed, unpack } from '../packed';
import type { DatabaseCopy, Site, TableCopy } from '../restore/copies';

/** Raise it when an older version could misread a record. The table's name, its lock and `format_version` must stay. */
const FORMAT = 1;
const PREFIX = 'fixture_graph_undo_';

/** What it takes to undo one call of `committed()`. */
export type Undo = { readonly copy: DatabaseCopy } | { readonly baseline: SavedBaseline };

/** The entry `call`, which exists only while the call is under way. Rows have entries of their own, by their digests. */
interface Call {
  readonly startedAt: number;
  /** The record's schema at the time. A copy of a MySQL database has another name. */
  readonly home: string;
  readonly baseline?: SavedBaseline;
  readonly copy?: Omit<DatabaseCopy, 'tables'> & { readonly tables: readonly Omit<TableCopy, 'stamp'>[] };
}

/** A call that never ended. */
export interface Unfinished {
  readonly startedAt: number;
  readonly undo: Undo;
  readonly note: string | undefined;
  readonly moved: (schema: string) => string;
}

const digests = new WeakMap<TableCopy, string>();

function digestOf(copy: TableCopy): string {
  if (!digests.has(copy)) digests.set(copy, createHash('sha256').update(copy.rows).digest('hex'));
  return digests.get(copy)!;
}

/** Keeps an `Undo` in the database itself, where it outlives its process and goes with every copy of the database. */
export class UndoRecord {
  /** The key of the lock that its owner holds. */
  readonly key: string;
  readonly name: string;

  private constructor(private readonly table: RecordTable) {
    this.key = table.name.slice(PREFIX.length);
    this.name = `${table.home}.${table.name}`;
  }

  /** Its table is made by `save`. */
  static async plan({ session, restore, tables }: Site): Promise<UndoRecord> {
    const [row] = (await session.run({ sql: restore.records.home, readOnly: true })).rows;
    if (typeof row?.home !== 'string') throw new Error('this account may not create a table in any schema');
    return new UndoRecord(new RecordTable(row.home, PREFIX + randomBytes(8).toString('hex'), tables.syntax));
  }

  static async all({ session, restore, tables }: Site): Promise<UndoRecord[]> {
    const { rows } = await session.run({ sql: restore.records.list, readOnly: true });
    return rows
      .map(({ home, name }) => new UndoRecord(new RecordTable(String(home), String(name), tables.syntax)))
      .filter(({ key }) => /^[\da-f]{16}$/.test(key));
  }

  /** Writes only the rows that the table lacks, so that a record which is used again costs little. */
  async save(site: Site, undo: Undo): Promise<void> {
    const { session, restore } = site;
    const { table } = this;
    const copies = 'copy' in undo ? [...undo.copy.tables.values()] : [];
    const listed = copies.map((each) => ({ ...each, rows: digestOf(each), stamp: undefined }));
    const call: Call = {
      startedAt: performance.timeOrigin + performance.now(),
      home: table.home,
      ...('copy' in undo ? { copy: { ...undo.copy, tables: listed } } : undo),
    };
    const texts = new Map<string, string>(copies.map((each) => [digestOf(each), each.rows]));
    if (!(await UndoRecord.all(site)).some(({ name }) => name === this.name))
      await table.create(session, restore.records);
    await restore.transaction(session, 'write', async () => {
      const unused = [...(await table.names(session))].filter((name) => !texts.delete(name));
      await table.remove(session, unused);
      await table.add(session, texts.set('call', pack(call)), FORMAT);
    });
  }

  note({ session, restore }: Site, text: string): Promise<void> {
    return restore.transaction(session, 'write', async () => {
      await this.table.remove(session, ['note']);
      await this.table.add(session, new Map([['note', pack(text)]]), FORMAT);
    });
  }

  /** Keeps the rows for the next call, and leaves nothing to repair. */
  rest({ session }: Site): Promise<void> {
    return this.table.remove(session, ['call', 'note']);
  }

  drop({ session }: Pick<Site, 'session'>): Promise<void> {
    return this.table.drop(session);
  }

  async unfinished({ session }: Site): Promise<Unfinished | undefined> {
    const { table } = this;
    const format = await table.format(session);
    if (format > FORMAT) throw this.tooNew(format);
    if (!(await table.names(session)).has('call')) return undefined;
    const texts = await table.read(session);
    const { startedAt, home, baseline, copy } = unpack<Call>(texts.get('call')!);
    const moved = (schema: string): string => (schema === home ? table.home : schema);
    const movedId = (id: string): string => id.replace(/^[^\0]*/, moved);
    const here = <T extends Pick<TableCopy, 'path'>>(each: T): T => ({
      ...each,
      path: [moved(each.path[0]), each.path[1]],
    });
    const withRows = (each: TableCopy): TableCopy => ({ ...each, rows: texts.get(each.rows)! });
    const undo: Undo = copy
      ? {
          copy: {
            tables: new Map(copy.tables.map(here).map((each) => [each.path.join('\0'), withRows(each)])),
            others: copy.others.map(movedId),
            counters: copy.counters.map(here),
          },
        }
      : { baseline: baseline!.map(here) };
    const note: Packed<string> | undefined = texts.get('note');
    return { startedAt, undo, note: note && unpack(note), moved };
  }

  private tooNew(format: number): FixtureError {
    const summary = `The table ${this.name} is of format ${format}, and this version of typeorm-fixture-graph knows only format ${FORMAT}.`;
    return new FixtureError('UNSUPPORTED_FORMAT', summary, {
      hints: ['A newer version left it, to repair the database after a kill. Run that version once, or upgrade.'],
    });
  }
}
