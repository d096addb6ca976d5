import type { DataSource } from 'typeorm';
import type { Column } from '../../model/column';
import type { Values } from '../../model/table';
import type { Batch, Dialect } from '../dialect';
import { insertReturningKey, rowCountOf } from '../rows';
import { type Combiner, isTooWide, selectAll } from '../select';
import { recalled, type Session, type Statement } from '../session';
import { MANY_ROWS, readableColumns, ROW, Sql, valuesFrom } from '../sql';
import { insertInBulk, inOrder, PART } from './bulk';
import { nextKeys, raiseFloors } from './generators';
import { executePrepared, isStale } from './prepared';
import { literal, syntax } from './syntax';

interface Shape {
  readonly columns: readonly Column[];
  readonly offset: number;
}

/**
 * Selects the rows of several named queries, each in columns of its own so that they keep their types.
 * The first branch has no rows: it only tells the union those types. `OFFSET 0` keeps the planner from searching
 * for the best order of its join, which can take a tenth of a second.
 */
function unionOf(shapes: readonly Shape[], flag?: string): string {
  const width = shapes.reduce((sum, { columns }) => sum + columns.length, 0);
  const nulls = (count: number): string => ', NULL'.repeat(count);
  const names = shapes.map((_, index) => `${PART}${index}`);
  return [
    `SELECT 0 AS "0", * FROM (SELECT * FROM ${names.join(', ')} OFFSET 0) types WHERE false`,
    ...shapes.map(({ columns, offset }, index) => {
      return `SELECT ${index}${nulls(offset - 1)}, *${nulls(width + 1 - offset - columns.length)} FROM ${PART}${index}`;
    }),
    ...(flag ? [`SELECT -1${nulls(width)} WHERE ${flag}`] : []),
  ].join(' UNION ALL ');
}

const union: Combiner = {
  sharesColumns: false,
  combine(sql, parts) {
    const queries = parts.map((part, index) => {
      const list = sql.reads(part.columns, ROW, part.offset);
      return `${PART}${index} AS NOT MATERIALIZED (SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)})`;
    });
    return `WITH ${queries.join(', ')} ${unionOf(parts)}`;
  },
};

/** Foreign keys are checked when a statement ends, so one statement can hold any graph. */
async function insert(
  session: Session,
  batches: readonly Batch[],
  wantsRows: boolean,
): Promise<Values[][] | undefined> {
  const cells = batches.reduce((sum, { table, rows }) => sum + rows.length * table.columns.length, 0);
  if (rowCountOf(batches) >= MANY_ROWS || cells > syntax.maxParameters) return insertInBulk(session, batches);

  const purpose = wantsRows ? 'insert and return' : 'insert';
  const { statement, shapes } = recalled(session, purpose, batches, () => insertFor(batches, wantsRows));
  const { rows } = await session.run(statement);
  if (!shapes) return undefined;
  const results = batches.map((): Values[] => []);
  for (const raw of rows) {
    const index = raw[0] as number;
    // A trigger may have changed rows after they were returned.
    if (index === -1) return undefined;
    results[index]!.push(valuesFrom(raw, shapes[index]!.columns, shapes[index]!.offset));
  }
  return results;
}

function insertFor(batches: readonly Batch[], wantsRows: boolean): { statement: Statement; shapes?: Shape[] } {
  const sql = new Sql(syntax);
  let width = 1;
  const shapes = batches.map(({ table }): Shape => {
    const columns = readableColumns(table);
    return { columns, offset: (width += columns.length) - columns.length };
  });
  // A virtual column's subquery would not see the rows of this statement.
  if (
    !wantsRows ||
    isTooWide(shapes.length, width) ||
    shapes.some(({ columns }) => columns.some(({ query }) => query))
  ) {
    return { statement: sql.statement(inOrder(batches.map((batch) => sql.insert(batch))), { recurs: true }) };
  }
  const inserts = batches.map((batch, index) => {
    const { columns, offset } = shapes[index]!;
    return `${PART}${index} AS (${sql.insert(batch, ROW)} RETURNING ${sql.reads(columns, ROW, offset)})`;
  });
  const tables = batches.map(({ table }) => `${literal(sql.table(table))}::regclass`);
  const hasTriggers = `EXISTS (SELECT FROM pg_trigger WHERE tgrelid IN (${tables.join(', ')}) AND NOT tgisinternal)`;
  return {
    statement: sql.statement(`WITH ${inserts.join(', ')} ${unionOf(shapes, hasTriggers)}`, { recurs: true }),
    shapes,
  };
}

export function postgresDialect(dataSource: DataSource): Dialect {
  return {
    syntax,
    execute: (runner, statement) => executePrepared(runner, statement, dataSource),
    insertsGraphAtOnce: true,
    reservesKeys: true,
    generatesUuids: true,
    select: (session, selections) => selectAll(session, selections, syntax, union),
    insert,
    insertKnot: (session, batches) => insert(session, batches, false),
    insertForKey: (session, table, row) => insertReturningKey(session, table, row, syntax),
    nextKeys,
    raiseFloors,
    isStale,

    async removeCycle(session, removals) {
      const sql = new Sql(syntax);
      const deletes = removals.map(
        ({ table, only }) => `DELETE FROM ${sql.table(table)}${only ? ` WHERE ${sql.matches(only)}` : ''}`,
      );
      await session.run(sql.statement(inOrder(deletes)));
    },
  };
}
