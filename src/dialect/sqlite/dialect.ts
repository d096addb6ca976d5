import type { DataSource } from 'typeorm';
import type { Table } from '../../model/table';
import type { Dialect, Floor } from '../dialect';
import { keysAfter } from '../floors';
import { insertInOrder, insertReturningKey, inTurn } from '../rows';
import { type Combiner, selectAll } from '../select';
import type { Session } from '../session';
import { doubleQuoted, ROW, Sql, type Syntax } from '../sql';
import { cyclesUnchecked } from '../unchecked';
import { executeOnSqlite } from './execute';

const syntax: Syntax = {
  maxParameters: 32_766,
  quote: doubleQuoted,
  placeholder: () => '?',
  value(sql, { type }, value) {
    // Drivers bind a JavaScript number as a float, which a text column would store as `1.0`.
    const asText = typeof value === 'bigint' || (typeof value === 'number' && type.kind === 'text');
    const placeholder = sql.bind(asText ? String(value) : typeof value === 'boolean' ? Number(value) : value);
    return type.name === 'jsonb' ? `jsonb(${placeholder})` : placeholder;
  },
  omitted: (_sql, column) => column.defaultSql ?? 'NULL',
  read({ type }, reference) {
    // Drivers round a large integer, and rows are told apart by their keys.
    if (type.kind === 'integer' && type.bits === 64) return `CAST(${reference} AS TEXT)`;
    return type.name === 'jsonb' ? `json(${reference})` : reference;
  },
};

// A column takes values of any type, so the parts of a union can share them.
const union: Combiner = {
  sharesColumns: true,
  combine(sql, parts) {
    const width = Math.max(...parts.map(({ columns }) => columns.length));
    const selects = parts.map((part, index) => {
      const padding = Array.from(
        { length: width - part.columns.length },
        (_, at) => `, NULL AS "${width - at}"`,
      ).reverse();
      const list = `${index} AS "0", ${sql.reads(part.columns, ROW, 1)}${padding.join('')}`;
      return `SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)}`;
    });
    return selects.join(' UNION ALL ');
  },
};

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

async function deferringChecks(session: Session, work: () => Promise<unknown>): Promise<void> {
  await session.run({ sql: 'PRAGMA defer_foreign_keys = ON' });
  try {
    await work();
  } finally {
    await session.run({ sql: 'PRAGMA defer_foreign_keys = OFF' });
  }
}

export function sqliteDialect(dataSource: DataSource): Dialect {
  const insert: Dialect['insert'] = (session, batches) => insertInOrder(session, batches, syntax, inTurn);
  return {
    syntax,
    execute: executeOnSqlite(dataSource),
    insertsGraphAtOnce: false,
    reservesKeys: true,
    generatesUuids: false,
    select: (session, selections) => selectAll(session, selections, syntax, union),
    insert,
    insertForKey: (session, table, row) => insertReturningKey(session, table, row, syntax),
    ...cyclesUnchecked(syntax, deferringChecks, insert),
    isStale: () => false,

    async nextKeys(session, table, column, count) {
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
    },

    async raiseFloors(session, floors) {
      let foundAll = true;
      for (const floor of floors) {
        const counts = await hasCounter(session, floor.table);
        if (counts) await raiseCounter(session, floor);
        foundAll &&= counts !== undefined;
      }
      return foundAll;
    },
  };
}
