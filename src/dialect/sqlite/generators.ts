import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Floor } from '../dialect';
import { keysAfter } from '../floors';
import type { Session } from '../session';
import { doubleQuoted, Sql, type Syntax } from '../sql';

const inDatabaseOf = ({ path }: Table, name: string): string =>
  [...path.slice(0, -1).map(doubleQuoted), name].join('.');

/** Whether the table counts its ids in sqlite_sequence, or `undefined` if there is no such table. */
async function hasCounter(session: Session, table: Table): Promise<boolean | undefined> {
  const sql = `SELECT sql LIKE '%AUTOINCREMENT%' AS counts FROM ${inDatabaseOf(table, 'sqlite_master')} WHERE type = 'table' AND name = ?`;
  const [row] = (await session.run({ sql, parameters: [table.path.at(-1)], readOnly: true })).rows;
  return row && Boolean(row.counts);
}

async function raiseCounter(session: Session, { table, last }: Floor): Promise<void> {
  const counters = inDatabaseOf(table, 'sqlite_sequence');
  const name = table.path.at(-1);
  const add = `INSERT INTO ${counters} (name, seq) SELECT ?, 0 WHERE NOT EXISTS (SELECT 1 FROM ${counters} WHERE name = ?)`;
  await session.run({ sql: add, parameters: [name, name] });
  await session.run({
    sql: `UPDATE ${counters} SET seq = ${last} WHERE name = ? AND seq < ${last}`,
    parameters: [name],
  });
}

export async function nextKeys(
  session: Session,
  table: Table,
  column: Column,
  count: number,
  syntax: Syntax,
): Promise<string[]> {
  const sql = new Sql(syntax);
  const counts = await hasCounter(session, table);
  const counter = counts
    ? `(SELECT seq FROM ${inDatabaseOf(table, 'sqlite_sequence')} WHERE name = ${sql.bind(table.path.at(-1))})`
    : 'NULL';
  const highest = `max(coalesce(${counter}, 0), coalesce((SELECT max(${sql.column(column)}) FROM ${sql.table(table)}), 0))`;
  const { rows } = await session.run(sql.statement(`SELECT CAST(${highest} AS TEXT) AS last`, { readOnly: true }));
  const last = BigInt(rows[0]!.last as string);
  if (counts) await raiseCounter(session, { table, column, last: last + BigInt(count) });
  return keysAfter(last, count);
}

export async function raiseFloors(session: Session, floors: readonly Floor[]): Promise<boolean> {
  let foundAll = true;
  for (const floor of floors) {
    const counts = await hasCounter(session, floor.table);
    if (counts) await raiseCounter(session, floor);
    foundAll &&= counts !== undefined;
  }
  return foundAll;
}
