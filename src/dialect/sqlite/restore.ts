import { createHash } from 'node:crypto';
import type { ActualColumn, ActualTable, Schema } from '../../model/schema/schema';
import type { Counter, RestoreDialect, Rewrite, StoredTable } from '../contracts/restore-dialect';
import type { RawRow, Session } from '../contracts/session';
import type { TableDialect } from '../contracts/table-dialect';
import { chunked } from '../sql/chunks';
import { doubleQuoted } from '../sql/sql';
import { askEach, inTransaction, rewriteUnchecked, runAll, storedTable } from '../sql/stored-rows';
import { quotedName } from '../sql/table-rows';

/** The virtual tables that keep their rows in the database. */
const HOLDS_ROWS = /\bUSING\s+(fts[345]|rtree)/i;
/** A search index of another table's rows. With empty quotes it has no rows to read at all. */
const HAS_CONTENT = /\bcontent\s*=\s*(''|"")?/i;

async function select(session: Session, sql: string, ...parameters: string[]): Promise<readonly RawRow[]> {
  return (await session.run({ sql, parameters, readOnly: true })).rows;
}

/** What sqlite_master says in each of these databases. */
async function entriesOf(session: Session, tables: readonly ActualTable[], condition: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const home of new Set(tables.map(({ path }) => path[0]))) {
    const sql = `SELECT ? AS home, name, tbl_name AS owner, sql FROM ${doubleQuoted(home)}.sqlite_master WHERE ${condition} ORDER BY rowid`;
    entries.push(...((await select(session, sql, home)) as unknown as Entry[]));
  }
  return entries;
}

type Entry = Record<'home' | 'name' | 'owner' | 'sql', string>;

const VIRTUAL = "type = 'table' AND rootpage = 0";

export function sqliteRestore(dialect: TableDialect): RestoreDialect {
  /** The rowid tells any two rows apart, and keeps their order. */
  function withRowid(stored: StoredTable): StoredTable {
    const { columns, table } = stored;
    const name = ['rowid', '_rowid_', 'oid'].find((each) => !table.columns.some((c) => c.name.toLowerCase() === each));
    if (!name || columns.some(({ generator }) => generator)) return stored;
    const rowid: ActualColumn = { name, type: 'integer', isNullable: false, isComputed: false, changesOnUpdate: false };
    return { ...stored, columns: [rowid, ...columns], key: [name] };
  }

  async function storedTables(session: Session, schema: Schema): Promise<StoredTable[]> {
    const virtual = await entriesOf(session, schema.tables, VIRTUAL);
    const list = await select(session, 'SELECT schema, name, type, wr FROM pragma_table_list');
    return list.flatMap(({ schema: home, name, type, wr: lacksRowid }) => {
      const table = schema.find([home as string, name as string]);
      const sql = virtual.find((entry) => entry.home === home && entry.name === name)?.sql ?? '';
      if (!table || !(type === 'table' || (HOLDS_ROWS.test(sql) && !HAS_CONTENT.test(sql)))) return [];
      const stored = storedTable(table, dialect);
      return lacksRowid || /\bUSING\s+rtree/i.test(sql) ? stored : withRowid(stored);
    });
  }

  /** A trigger can only be dropped and made again, but inside the transaction. */
  async function rewrite(session: Session, rewrites: readonly Rewrite[]): Promise<void> {
    const tables = rewrites.map(({ stored }) => stored.table);
    const triggers = (await entriesOf(session, tables, "type = 'trigger'")).filter(({ home, owner }) =>
      tables.some(({ path }) => path[0] === home && path[1].toLowerCase() === owner.toLowerCase()),
    );
    for (const { home, name } of triggers)
      await session.run({ sql: `DROP TRIGGER ${doubleQuoted(home)}.${doubleQuoted(name)}` });
    for (const each of rewrites) await rewriteUnchecked(session, each, dialect);
    for (const { home, sql } of triggers) {
      const start = home === 'main' ? '$&' : `$&${doubleQuoted(home).replaceAll('$', '$$$$')}.`;
      await session.run({ sql: sql.replace(/^CREATE TRIGGER /, start) });
    }
    for (const { home, name, sql } of await entriesOf(session, tables, VIRTUAL)) {
      const content = HOLDS_ROWS.test(sql) && HAS_CONTENT.exec(sql);
      if (!content || content[1] || !tables.some(({ path }) => sql.toLowerCase().includes(path[1].toLowerCase())))
        continue;
      const index = quotedName({ path: [home, name] as const } as ActualTable, dialect.syntax);
      await session.run({ sql: `INSERT INTO ${index} (${doubleQuoted(name)}) VALUES ('rebuild')` });
    }
  }

  /** SQLite has no function that hashes, so a table comes as one text. */
  function wholeText({ columns }: StoredTable): string {
    const cells = columns.map(({ name }) => {
      const value = `t.${doubleQuoted(name)}`;
      return `CASE typeof(${value}) WHEN 'text' THEN json_quote(${value}) ELSE quote(${value}) END`;
    });
    const parts = chunked(cells, 100).map((some) => `coalesce(group_concat(${some.join(" || ',' || ")}, ';'), '')`);
    return parts.join(' || ');
  }

  return {
    async transaction(session, purpose, work) {
      if (purpose === 'read') return inTransaction(session, 'BEGIN', work);
      // It cannot be changed inside a transaction.
      const [checks] = await select(session, 'SELECT foreign_keys AS isOn FROM pragma_foreign_keys');
      await runAll(session, ['PRAGMA foreign_keys = OFF']);
      return inTransaction(session, 'BEGIN IMMEDIATE', work).finally(() =>
        runAll(session, [`PRAGMA foreign_keys = ${Number(checks!.isOn)}`]),
      );
    },
    open: async (session, schema) => ({ tables: await storedTables(session, schema) }),
    stamps: async (session, tables) =>
      (await askEach(session, tables, wholeText)).map((text) => createHash('sha1').update(text).digest('base64')),
    rewrite,
    cascades: false,
    async counters(session) {
      const counted = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE '%AUTOINCREMENT%'";
      if ((await select(session, "SELECT 1 FROM sqlite_master WHERE name = 'sqlite_sequence'")).length === 0) return [];
      const sql = `SELECT name, CAST(coalesce(seq, 0) AS TEXT) AS last FROM (${counted}) LEFT JOIN sqlite_sequence USING (name)`;
      return (await select(session, sql)).map(({ name, last }) => ({ path: ['main', name], last }) as Counter);
    },
    setCounters: (session, counters) =>
      inTransaction(session, 'BEGIN IMMEDIATE', async () => {
        for (const { path, last } of counters) {
          const parameters = [path[1]];
          await session.run({ sql: 'DELETE FROM sqlite_sequence WHERE name = ?', parameters });
          await session.run({ sql: `INSERT INTO sqlite_sequence VALUES (?, ${BigInt(last)})`, parameters });
        }
      }),
    records: {
      home: "SELECT 'main' AS home",
      list: "SELECT 'main' AS home, name FROM sqlite_master WHERE type = 'table' AND name GLOB 'fixture_graph_undo_*'",
      longText: 'text',
    },
  };
}
