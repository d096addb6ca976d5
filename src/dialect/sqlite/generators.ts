import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Floor } from '../contracts/dialect';
import { keysAfter } from '../sql/floors';
import type { Session } from '../contracts/session';
import { doubleQuoted, Sql, type Syntax } from '../sql/sql';

/** Where the ids of a table with AUTOINCREMENT are counted, and under which name. */
function counterOf({ actual }: Table): [counters: string, name: string] {
  const [database, name] = actual!.path;
  return [`${database === 'main' ? '' : `${doubleQuoted(database)}.`}sqlite_sequence`, name];
}

async function raiseCounter(session: Session, table: Table, last: bigint): Promise<void> {
  const [counters, name] = counterOf(table);
  const read = `SELECT seq < ${last} AS isBehind FROM ${counters} WHERE name = ?`;
  const [row] = (await session.run({ sql: read, parameters: [name], readOnly: true })).rows;
  if (row && !row.isBehind) return;
  const sql = row
    ? `UPDATE ${counters} SET seq = ${last} WHERE name = ? AND seq < ${last}`
    : `INSERT INTO ${counters} (name, seq) SELECT name, ${last} FROM (SELECT ? AS name) WHERE name NOT IN (SELECT name FROM ${counters})`;
  await session.run({ sql, parameters: [name] });
}

export async function nextKeys(
  session: Session,
  table: Table,
  column: Column,
  count: number,
  syntax: Syntax,
): Promise<string[]> {
  const sql = new Sql(syntax);
  const [counters, name] = column.actual?.generator?.isMovable ? counterOf(table) : [];
  const counter = counters ? `(SELECT seq FROM ${counters} WHERE name = ${sql.bind(name)})` : 'NULL';
  const highest = `max(coalesce(${counter}, 0), coalesce((SELECT max(${sql.column(column)}) FROM ${sql.table(table)}), 0))`;
  const { rows } = await session.run(sql.statement(`SELECT CAST(${highest} AS TEXT) AS last`, { readOnly: true }));
  const last = BigInt(rows[0]!.last as string);
  if (counters) await raiseCounter(session, table, last + BigInt(count));
  return keysAfter(last, count);
}

export async function raiseFloors(session: Session, floors: readonly Floor[]): Promise<void> {
  for (const { table, last } of floors) await raiseCounter(session, table, last);
}
