import type { DataSource } from 'typeorm';
import type { Dialect } from '../contracts/dialect';
import { insertInOrder, insertReturningKey, inTurn } from '../sql/rows';
import { type Combiner, selectAll } from '../sql/select';
import type { Session } from '../contracts/session';
import { doubleQuoted, ROW, type Syntax } from '../sql/sql';
import { cyclesUnchecked } from '../sql/unchecked';
import { executeOnSqlite } from './execute';
import { nextKeys, raiseFloors } from './generators';
import { sqliteSchemaReader } from './schema';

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
  // SQLite has no DEFAULT among an insert's values.
  omitted: (_sql, { defaultSql, actual }) => defaultSql ?? (actual?.defaultSql ? `(${actual.defaultSql})` : 'NULL'),
  timeAsText: (_column, reference) => reference,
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

async function deferringChecks(session: Session, work: () => Promise<unknown>): Promise<void> {
  await session.run({ sql: 'PRAGMA defer_foreign_keys = ON' });
  try {
    await work();
  } finally {
    await session.run({ sql: 'PRAGMA defer_foreign_keys = OFF' });
  }
}

export function sqliteDialect(dataSource: DataSource): Dialect {
  const insert: Dialect['insert'] = (batches) => insertInOrder(batches, syntax, inTurn);
  return {
    syntax,
    execute: executeOnSqlite(dataSource),
    insertsGraphAtOnce: false,
    reservesKeys: true,
    generatesUuids: false,
    schemaReader: sqliteSchemaReader,
    select: (selections) => selectAll(selections, syntax, union),
    insert,
    insertForKey: (session, table, row) => insertReturningKey(session, table, row, syntax),
    ...cyclesUnchecked(syntax, deferringChecks, insert),
    isStale: () => false,
    nextKeys: (session, table, column, count) => nextKeys(session, table, column, count, syntax),
    raiseFloors,
    raisesFloorsInScope: true,
  };
}
