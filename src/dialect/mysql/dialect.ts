import type { DataSource } from 'typeorm';
import { SqlExpression } from '../../model/column';
import type { Batch, Dialect } from '../contracts/dialect';
import { evaluate, insertInOrder } from '../sql/rows';
import { type Combiner, selectAll } from '../sql/select';
import type { Session, Statement } from '../contracts/session';
import { ROW, Sql, type Syntax } from '../sql/sql';
import { cyclesUnchecked } from '../sql/unchecked';
import { blockOf, executeOnMysql } from './execute';
import { nextKeys, raiseFloors } from './generators';
import { isMariaDb } from './is-mariadb';
import { Returning } from './returning';
import { mysqlSchemaReader } from './schema';
import { withSetting } from './settings';

function syntaxFor({ options }: DataSource): Syntax {
  const spatial = (options as { legacySpatialSupport?: boolean }).legacySpatialSupport ? '' : 'ST_';
  return {
    maxParameters: 65_535,
    quote: (name) => `\`${name.replaceAll('`', '``')}\``,
    placeholder: () => '?',
    value(sql, { type }, value) {
      // Compared with a number, a text column is read as numbers too.
      const asText = typeof value === 'bigint' || (typeof value === 'number' && type.kind === 'text');
      const placeholder = sql.bind(asText ? String(value) : value);
      if (!type.isSpatial) return placeholder;
      const isGeoJson = /^\s*\{/.test(value as string);
      const text = isGeoJson ? `ST_AsText(ST_GeomFromGeoJSON(${placeholder}))` : placeholder;
      return `${spatial}GeomFromText(${text}${type.srid == null ? '' : `, ${type.srid}`})`;
    },
    omitted: () => 'DEFAULT',
    read: ({ type }, reference) => (type.isSpatial ? `${spatial}AsText(${reference})` : reference),
    timeAsText: ({ actual }, reference) => `CAST(CAST(${reference} AS DATETIME(${actual?.precision ?? 0})) AS CHAR)`,
    // The driver would take a question mark for a placeholder.
    verbatim: (sql, text) => (text.includes('?') ? sql.bind({ toSqlString: () => text }) : text),
  };
}

// A union would change the types of the columns, and with them what the driver makes of the values.
const outerJoins: Combiner = {
  sharesColumns: false,
  combine(sql, parts) {
    const lists = parts.map(({ columns, offset }, index) => sql.reads(columns, ROW + String(index), offset));
    const slots = parts.map((_, index) => `SELECT ${index} AS n`).join(' UNION ALL ');
    const joins = parts.map(
      (part, index) =>
        `LEFT JOIN ${sql.table(part.lookup.table)} ${ROW}${index} ON s.n = ${index} AND ${sql.matches(part, ROW + String(index))}`,
    );
    return `SELECT STRAIGHT_JOIN s.n AS \`0\`, ${lists.join(', ')} FROM (${slots}) s ${joins.join(' ')}`;
  },
};

const selectsInOneBlock: Combiner = {
  sharesColumns: true,
  combine: (sql, parts) =>
    blockOf(
      parts.map((part, index) => {
        const list = `${index} AS \`0\`, ${sql.reads(part.columns, ROW, 1)}`;
        return `SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)}`;
      }),
    ),
};

/** MySQL takes an id of 0 as a request for a new one. */
function hasZeroId({ table, rows }: Batch): boolean {
  const column = table.columns.find(({ generated }) => generated === 'increment');
  return column !== undefined && rows.some((row) => row[column.index] === 0 || row[column.index] === '0');
}

/** Outside strict mode, MySQL refuses a NULL in a NOT NULL column only if its row is inserted alone. */
function withNullsApart(batch: Batch): Batch[] {
  const { table, rows } = batch;
  const required = table.columns.filter(({ acceptsNull }) => !acceptsNull);
  const at = rows.findIndex((row) => required.some(({ index }) => row[index] === null));
  if (at === -1) return [batch];
  const parts = [rows.slice(0, at), [rows[at]!], rows.slice(at + 1)];
  return parts.filter((part) => part.length > 0).map((part) => ({ table, rows: part }));
}

function inOneBlock(statements: readonly Statement[]): Statement {
  const sql = blockOf(statements.map((statement) => statement.sql));
  return { sql, parameters: statements.flatMap(({ parameters = [] }) => parameters), recurs: true };
}

export function mysqlDialect(dataSource: DataSource): Dialect {
  const syntax = syntaxFor(dataSource);
  const together = isMariaDb(dataSource) ? inOneBlock : undefined;
  const combiner = isMariaDb(dataSource) ? selectsInOneBlock : outerJoins;
  const returning = dataSource.driver.isReturningSqlSupported('insert') ? new Returning(syntax) : undefined;
  const insert: Dialect['insert'] = (batches, wantsRows) => {
    const parts = batches.flatMap(withNullsApart);
    const work =
      wantsRows && returning?.suits(parts) ? returning.insert(parts) : insertInOrder(parts, syntax, together);
    if (!batches.some(hasZeroId)) return work;
    return (session) =>
      withSetting(session, 'sql_mode', "CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')", () => work(session));
  };
  const withoutChecks = async (session: Session, work: () => Promise<unknown>): Promise<void> => {
    await withSetting(session, 'foreign_key_checks', '0', work);
  };
  return {
    syntax,
    execute: executeOnMysql(dataSource),
    insertsGraphAtOnce: false,
    reservesKeys: false,
    generatesUuids: false,
    schemaReader: mysqlSchemaReader,
    select: (selections) => selectAll(selections, syntax, combiner),
    insert,
    ...cyclesUnchecked(syntax, withoutChecks, insert),
    nextKeys: (session, table, _column, count) => nextKeys(session, table, count, syntax),
    raiseFloors: (session, floors) => raiseFloors(session, floors, syntax),
    raisesFloorsInScope: false,
    isStale: () => false,

    // MySQL has no RETURNING, so a key that an expression makes is worked out first.
    async insertForKey(session, table, row) {
      for (const column of table.key.columns) {
        const value = row[column.index];
        const expression =
          value instanceof SqlExpression
            ? value.sql
            : value === undefined && (column.actual?.defaultSql ?? column.defaultSql);
        if (expression) row[column.index] = await evaluate(session, expression, column, syntax);
      }
      const sql = new Sql(syntax);
      const { insertId } = await session.run(sql.statement(sql.insert({ table, rows: [row] })));
      const counted = table.key.columns.find(({ generated, actual }) => actual?.generator ?? generated === 'increment');
      if (counted) row[counted.index] ??= counted.type.bits === 64 ? String(insertId) : insertId;
    },
  };
}
