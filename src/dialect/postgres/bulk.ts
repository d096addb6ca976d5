import { nextTurn } from '../../clock';
import { type Column, SqlExpression } from '../../model/column';
import type { Batch } from '../dialect';
import type { Session, Statement } from '../session';
import { Sql } from '../sql';
import { arrayLiteral, fromGeoJson, syntax } from './syntax';

/** Starts the names of a statement's parts, which hide tables of the same name. */
export const PART = 'fixture_graph_';

/** Several writes as one statement. Reading their results makes them run in order, as triggers may expect. */
export function inOrder(writes: readonly string[]): string {
  if (writes.length === 1) return writes[0]!;
  const parts = writes.map((write, index) => `${PART}${index} AS (${write} RETURNING 1)`);
  return `WITH ${parts.join(', ')} ${writes.map((_, index) => `SELECT count(*) FROM ${PART}${index}`).join(' UNION ALL ')}`;
}

interface Actual {
  readonly type: string;
  readonly fallback: string | null;
}

// With no length in the type, a value that is too long is refused and not cut.
const ACTUAL_COLUMNS = `
SELECT t.position, a.attname AS name, format_type(a.atttypid, -1) AS type,
  CASE WHEN a.attidentity <> '' THEN format('nextval(%L)', pg_get_serial_sequence(t.name, a.attname))
    ELSE coalesce(pg_get_expr(d.adbin, d.adrelid), pg_get_expr(y.typdefaultbin, 0)) END AS fallback
FROM unnest($1::text[]) WITH ORDINALITY t(name, position)
JOIN pg_attribute a ON a.attrelid = t.name::regclass AND a.attnum > 0 AND NOT a.attisdropped
JOIN pg_type y ON y.oid = a.atttypid
LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum`;

/** Inserts any number of rows, with one array parameter per column: in a statement per table, or else in one. */
export async function insertInBulk(session: Session, batches: readonly Batch[], inTurn: boolean): Promise<undefined> {
  const names = arrayLiteral(batches.map(({ table }) => new Sql(syntax).table(table)));
  const actuals = batches.map(() => new Map<unknown, Actual>());
  for (const row of (await session.run({ sql: ACTUAL_COLUMNS, parameters: [names], readOnly: true })).rows) {
    actuals[Number(row.position) - 1]!.set(row.name, row as unknown as Actual);
  }
  // A foreign key check that was planned while its table was small scans the whole table for every row.
  if (batches.some(({ rows }) => rows.length > 500)) await session.run({ sql: 'DISCARD PLANS', readOnly: true });
  const groups = inTurn ? batches.map((batch) => [batch]) : [batches];
  const statementFor = (group: readonly Batch[]): Statement => {
    const sql = new Sql(syntax);
    return sql.statement(inOrder(group.map((batch) => unnested(sql, batch, actuals[batches.indexOf(batch)]!))));
  };
  let sending: Promise<unknown> | undefined;
  for (const group of groups) {
    // Each statement is built while the server works on the one before.
    const [statement] = await Promise.all([nextTurn().then(() => statementFor(group)), sending]);
    sending = session.run(statement);
  }
  await sending;
  return undefined;
}

function unnested(sql: Sql, { table, rows }: Batch, actuals: ReadonlyMap<unknown, Actual>): string {
  const arrays: string[] = [];
  const addArray = (values: readonly unknown[], type: string): string =>
    `c${arrays.push(`${sql.bind(arrayLiteral(values))}::${type}[]`)}`;

  const expressionOf = (column: Column): string => {
    const { type, fallback } = actuals.get(column.name) ?? { type: 'text', fallback: null };
    // Rows that take the default or an expression say which in a second array.
    const choices = new Map<string, number>();
    const chosen: (number | null)[] = [];
    const values = rows.map((row, position) => {
      const value = row[column.index];
      const expression = value === undefined ? fallback : value instanceof SqlExpression ? value.sql : null;
      if (expression === null) return value;
      if (!choices.has(expression)) choices.set(expression, choices.size);
      chosen[position] = choices.get(expression)!;
      return null;
    });
    const isSimple = /^(smallint|integer|bigint|numeric|boolean|uuid|date|text|character varying)$/.test(type);
    const element = addArray(values, isSimple ? type : 'text');
    const given = column.type.isSpatial ? fromGeoJson(column, element) : `${element}::${type}`;
    if (choices.size === 0) return given;
    const cases = [...choices].map(([expression, choice]) => `WHEN ${choice} THEN (${expression}\n)::${type}`);
    return `CASE ${addArray(Array.from(chosen), 'integer')} ${cases.join(' ')} ELSE ${given} END`;
  };

  const columns = table.columns.filter(
    (column) => !column.readOnlyReason && (column.isPrimary || rows.some((row) => row[column.index] !== undefined)),
  );
  const list = columns.map(expressionOf).join(', ');
  const source = `unnest(${arrays.join(', ')}) AS given(${arrays.map((_, index) => `c${index + 1}`).join(', ')})`;
  return `INSERT INTO ${sql.table(table)} (${sql.columns(columns)}) ${syntax.insertModifier}SELECT ${list} FROM ${source}`;
}
