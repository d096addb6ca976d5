import type { IdRewinder } from '../contracts/id-rewinder';
import type { RawRow, Session } from '../contracts/session';
import { greatest } from '../sql/floors';
import { doubleQuoted } from '../sql/sql';

async function note(session: Session): Promise<Map<string, string>> {
  const select = async (sql: string): Promise<readonly RawRow[]> => (await session.run({ sql, readOnly: true })).rows;
  const positions = new Map<string, string>();
  for (const { name: database } of await select("SELECT name FROM pragma_database_list WHERE name <> 'temp'")) {
    const prefix = doubleQuoted(String(database));
    if ((await select(`SELECT 1 FROM ${prefix}.sqlite_master WHERE name = 'sqlite_sequence'`)).length === 0) continue;
    for (const { name, last } of await select(`SELECT name, CAST(seq AS TEXT) AS last FROM ${prefix}.sqlite_sequence`))
      positions.set(JSON.stringify([database, name]), String(last));
  }
  return positions;
}

/** A rollback puts SQLite's counters back by itself, so this only finds what a commit has moved. */
export const sqliteRewinder: IdRewinder = {
  note,
  async rewind(session, positions, floors) {
    for (const [key, now] of await note(session)) {
      const [database, name] = JSON.parse(key) as [string, string];
      const own = floors.filter(({ table }) => JSON.stringify(table.actual?.path) === key);
      const target = greatest(BigInt(positions.get(key) ?? 0), ...own.map(({ last }) => last));
      if (target === BigInt(now)) continue;
      const prefix = doubleQuoted(database);
      const taken = `SELECT coalesce(max(_rowid_), 0) FROM ${prefix}.${doubleQuoted(name)}`;
      const sql = `UPDATE ${prefix}.sqlite_sequence SET seq = max(${target}, (${taken})) WHERE name = ?`;
      await session.run({ sql, parameters: [name] });
    }
  },
};
