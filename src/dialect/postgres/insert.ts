import type { DataSource } from 'typeorm';
import type { Values } from '../../model/table';
import type { Batch, Dialect } from '../dialect';
import { inTurn, rowCountOf } from '../rows';
import { isTooWide } from '../select';
import { type RawRow, recalled, type Statement } from '../session';
import { MANY_ROWS, readableColumns, ROW, Sql, valuesFrom } from '../sql';
import { insertInBulk, inOrder, PART } from './bulk';
import { References } from './references';
import { literal, syntax } from './syntax';
import { type Shape, unionOf } from './union';

/** With `shapes`, column 0 of each row is the position of its batch, or -1 to say that a table has a trigger. */
interface Insert {
  readonly statement: Statement;
  readonly shapes?: readonly Shape[];
}

/** Inserts any graph. A small one takes one round trip, which also gives its rows. */
export function insertOnPostgres({ driver }: DataSource): Dialect['insert'] {
  // PGlite's stand-in for node-postgres sends each statement by itself.
  const sendsParts = 'Connection' in (driver as unknown as { postgres: object }).postgres;
  const references = new References();

  const goInTurn = (batches: readonly Batch[]): boolean => sendsParts && references.allowInTurn(batches);

  function insertFor(batches: readonly Batch[], wantsRows: boolean): Insert | undefined {
    const cells = batches.reduce((sum, { table, rows }) => sum + rows.length * table.columns.length, 0);
    if (rowCountOf(batches) >= MANY_ROWS || cells > syntax.maxParameters) return undefined;
    // A virtual column's subquery would not see all of the new rows.
    const returns = wantsRows && !batches.some(({ table }) => table.columns.some(({ query }) => query));
    return (goInTurn(batches) ? tableByTable : allAtOnce)(batches, returns);
  }

  return async (session, batches, wantsRows) => {
    if (sendsParts && batches.length > 1 && !references.areKnown) await references.read(session);
    const purpose = `${wantsRows ? 'insert and return' : 'insert'} ${references.version}`;
    const insert = recalled(session, purpose, batches, () => insertFor(batches, wantsRows));
    try {
      if (!insert) return await insertInBulk(session, batches, goInTurn(batches));
      const { rows } = await session.run(insert.statement);
      return insert.shapes && rowsByBatch(rows, insert.shapes);
    } catch (error) {
      if (batches.length > 1 && goInTurn(batches)) references.doubt(error);
      throw error;
    }
  };
}

function rowsByBatch(rows: readonly RawRow[], shapes: readonly Shape[]): Values[][] | undefined {
  const results = shapes.map((): Values[] => []);
  for (const raw of rows) {
    const index = raw[0] as number;
    // A trigger may have changed rows after they were returned.
    if (index === -1) return undefined;
    results[index]!.push(valuesFrom(raw, shapes[index]!.columns, shapes[index]!.offset));
  }
  return results;
}

/** The quicker way, and other graphs use the same prepared statements. */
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

/** Whether the database runs code of its own for these inserts. A partition has its own triggers, and a view is a rule. */
function hasTriggers(batches: readonly Batch[]): string {
  const sql = new Sql(syntax);
  const tables = batches.map(({ table }) => `${literal(sql.table(table))}::regclass`).join(', ');
  // pg_class would tell of the last two as well, but it is scanned whole and takes five times as long.
  const sources = [
    'pg_trigger WHERE NOT tgisinternal AND tgrelid',
    'pg_rewrite WHERE ev_class',
    'pg_inherits WHERE inhparent',
  ];
  return sources.map((source) => `EXISTS (SELECT FROM ${source} IN (${tables}))`).join(' OR ');
}
