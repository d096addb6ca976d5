import type { DataSource } from 'typeorm';
import type { Values } from '../../model/table';
import type { Batch, Dialect } from '../contracts/dialect';
import { inTurn, rowCountOf } from '../sql/rows';
import { isTooWide } from '../sql/select';
import type { RawRow, Statement } from '../contracts/session';
import { MANY_ROWS, readableColumns, ROW, Sql, valuesFrom } from '../sql/sql';
import { insertInBulk, inOrder, PART } from './bulk';
import { staleErrors } from './execute';
import { literal, syntax } from './syntax';
import { type Shape, unionOf } from './select';

/** With `shapes`, column 0 of each row is the position of its batch, or -1 to say that a table has a trigger. */
interface Insert {
  readonly statement: Statement;
  readonly shapes?: readonly Shape[];
}

/** Inserts any graph. A small one takes one round trip, which also gives its rows. */
export function insertOnPostgres({ driver }: DataSource): Dialect['insert'] {
  // PGlite's stand-in for node-postgres sends each statement by itself, so one statement is quicker there.
  const sendsParts = 'Connection' in (driver as unknown as { postgres: object }).postgres;

  return (batches, wantsRows) => {
    const runsCode = batches.some(({ table }) => table.hasInsertTriggers || table.actual?.kind === 'view');
    const goInTurn = (sendsParts || runsCode) && !batches.some(({ refersAhead }) => refersAhead);
    const cells = batches.reduce((sum, { table, rows }) => sum + rows.length * table.columns.length, 0);
    if (rowCountOf(batches) >= MANY_ROWS || cells > syntax.maxParameters)
      return (session) => insertInBulk(session, batches, goInTurn);

    // A virtual column's subquery would not see all of the new rows.
    const returns = wantsRows && !runsCode && !batches.some(({ table }) => table.columns.some(({ query }) => query));
    const { statement, shapes } = (goInTurn ? tableByTable : allAtOnce)(batches, returns);
    return async (session) => {
      const { rows } = await session.run(statement);
      const results = shapes && rowsByBatch(rows, batches, shapes);
      if (shapes && !results) doubtSchema(batches);
      return results;
    };
  };
}

const doubted = new WeakSet<object>();

/** Fails the load for a second try, once: if the schema then reads the same, its rows are simply read back. */
function doubtSchema(batches: readonly Batch[]): void {
  const actuals = batches.flatMap(({ table }) => table.actual ?? []).filter((actual) => !doubted.has(actual));
  if (actuals.length === 0) return;
  for (const actual of actuals) doubted.add(actual);
  const error = new Error('a trigger has been added since the schema was read');
  staleErrors.add(error);
  throw error;
}

function rowsByBatch(
  rows: readonly RawRow[],
  batches: readonly Batch[],
  shapes: readonly Shape[],
): Batch[] | undefined {
  const results = batches.map(({ table }) => ({ table, rows: [] as Values[] }));
  for (const raw of rows) {
    const index = Number(raw[0]);
    // A trigger may have changed rows after they were returned.
    if (index === -1) return undefined;
    results[index]!.rows.push(valuesFrom(raw, shapes[index]!.columns, shapes[index]!.offset));
  }
  return results;
}

/** One insert per table. This is quicker than one statement for all, and other loads reuse the prepared inserts. */
function tableByTable(batches: readonly Batch[], returns: boolean): Insert {
  const shapes = batches.map(({ table }) => ({ columns: readableColumns(table), offset: 1 }));
  const parts = batches.map((batch, index) => {
    const sql = new Sql(syntax);
    const insert = sql.insert(batch, ROW);
    if (!returns) return sql.statement(insert);
    return sql.statement(
      `${insert} RETURNING ${sql.bind(index)}::int AS "0", ${sql.reads(shapes[index]!.columns, ROW, 1)}`,
    );
  });
  if (!returns) return { statement: inTurn(parts) };
  return { statement: inTurn([...parts, { sql: `SELECT -1 AS "0" WHERE ${hasTriggers(batches)}` }]), shapes };
}

/** Foreign keys are checked when a statement ends, so one statement can hold any cycle. */
function allAtOnce(batches: readonly Batch[], returns: boolean): Insert {
  const sql = new Sql(syntax);
  let width = 1;
  const shapes = batches.map(({ table }): Shape => {
    const columns = readableColumns(table);
    return { columns, offset: (width += columns.length) - columns.length };
  });
  if (!returns || isTooWide(shapes.length, width)) {
    return { statement: sql.statement(inOrder(batches.map((batch) => sql.insert(batch))), { recurs: true }) };
  }
  const inserts = batches.map((batch, index) => {
    const { columns, offset } = shapes[index]!;
    return `${PART}${index} AS (${sql.insert(batch, ROW)} RETURNING ${sql.reads(columns, ROW, offset)})`;
  });
  const text = `WITH ${inserts.join(', ')} ${unionOf(shapes, hasTriggers(batches))}`;
  return { statement: sql.statement(text, { recurs: true }), shapes };
}

/** Whether these inserts may have run code that another process added since the schema was read. */
function hasTriggers(batches: readonly Batch[]): string {
  const sql = new Sql(syntax);
  const tables = batches.map(({ table }) => `${literal(sql.table(table))}::regclass`).join(', ');
  // The 4 and the '3' stand for INSERT.
  const sources = [
    "pg_trigger WHERE NOT tgisinternal AND tgtype & 4 <> 0 AND tgenabled IN ('O', 'A') AND tgrelid",
    "pg_rewrite WHERE ev_type = '3' AND ev_enabled IN ('O', 'A') AND ev_class",
  ];
  return sources.map((source) => `EXISTS (SELECT FROM ${source} IN (${tables}))`).join(' OR ');
}
