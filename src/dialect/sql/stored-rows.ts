import type { ActualColumn, ActualTable } from '../../model/schema/schema';
import type { Cells, Rewrite, StoredTable } from '../contracts/restore-dialect';
import type { Session } from '../contracts/session';
import type { Cell, Filter, TableDialect } from '../contracts/table-dialect';
import { chunked, MOST_BYTES } from './chunks';
import { Sql } from './sql';
import { quotedName, realKeyOf, where } from './table-rows';

// The statements that copy and rewrite whole tables, as far as the engines write them alike.

export function storedTable(table: ActualTable, dialect: TableDialect): StoredTable {
  const columns = table.columns.filter(({ isComputed }) => !isComputed);
  const key = realKeyOf(table) ?? [];
  const hasKey = key.every((name) => columns.some((column) => column.name === name));
  return { table, source: quotedName(table, dialect.syntax), columns, key: hasKey ? key : [] };
}

/** The SQL for each cell of a row of `t`. */
export function cellsOf({ columns }: StoredTable, dialect: TableDialect): string[] {
  return columns.map((column) => dialect.read(column, `t.${dialect.syntax.quote(column.name)}`));
}

export async function readCells(session: Session, stored: StoredTable, dialect: TableDialect): Promise<Cells[]> {
  const list = cellsOf(stored, dialect).map((cell, at) => `${cell} AS ${dialect.syntax.quote(`${at}`)}`);
  const { rows } = await session.run({ sql: `SELECT ${list.join(', ')} FROM ${stored.source} t`, readOnly: true });
  const cell = (raw: unknown): Cell => (raw === null ? null : String(raw).slice(dialect.mark.length));
  return rows.map((raw) => list.map((_, at) => cell(raw[at])));
}

/** Selects one value of each table, in few statements. */
export async function askEach(
  session: Session,
  tables: readonly StoredTable[],
  value: (stored: StoredTable) => string,
): Promise<string[]> {
  const answers: string[] = [];
  for (const some of chunked(tables, 200)) {
    const list = some.map((stored, at) => `(SELECT ${value(stored)} FROM ${stored.source} t) AS v${at}`);
    const [row] = (await session.run({ sql: `SELECT ${list.join(', ')}`, readOnly: true })).rows;
    answers.push(...some.map((_, at) => String(row![`v${at}`])));
  }
  return answers;
}

/** About how many bytes the cells of each table have. */
export async function sizesOf(session: Session, all: readonly StoredTable[], dialect: TableDialect): Promise<number[]> {
  const lengths = (stored: StoredTable): string[] =>
    // SQLite refuses an expression nested more than 1,000 deep.
    chunked(cellsOf(stored, dialect), 100).map(
      (cells) => `coalesce(sum(${cells.map((cell) => `coalesce(length(${cell}), 0)`).join(' + ')}), 0)`,
    );
  return (await askEach(session, all, (stored) => lengths(stored).join(' + '))).map(Number);
}

export function keyFilter({ columns, key }: StoredTable, rows: readonly Cells[]): Filter {
  const places = key.map((name) => columns.findIndex((column) => column.name === name));
  return { columns: places.map((at) => columns[at]!), values: rows.map((cells) => places.map((at) => cells[at]!)) };
}

/** Splits rows into lists that one statement can carry. */
export function* bySize(rows: readonly Cells[], mostRows: number): Generator<Cells[]> {
  let [chunk, bytes]: [Cells[], number] = [[], 0];
  for (const cells of rows) {
    const size = cells.reduce((sum, cell) => sum + 12 + (cell?.length ?? 0), 0);
    if (chunk.length === mostRows || (chunk.length > 0 && bytes + size > MOST_BYTES)) {
      yield chunk;
      [chunk, bytes] = [[], 0];
    }
    chunk.push(cells);
    bytes += size;
  }
  if (chunk.length > 0) yield chunk;
}

/** For an engine whose foreign keys are off. An updated row is deleted and inserted, so that unique values can swap. */
export async function rewriteUnchecked(
  session: Session,
  { stored, remove, update, insert }: Rewrite,
  dialect: TableDialect,
): Promise<void> {
  const { table, source, columns } = stored;
  const { syntax } = dialect;
  if (remove === 'all') await session.run({ sql: `DELETE FROM ${source}` });
  for (const rows of remove === 'all' ? [] : bySize([...remove, ...update.map(({ before }) => before)], 900)) {
    const sql = new Sql(syntax);
    const only = keyFilter(stored, rows);
    await session.run(sql.statement(`DELETE FROM ${source}${where(sql, { table, only }, dialect)}`));
  }
  const names = columns.map(({ name }) => syntax.quote(name)).join(', ');
  for (const rows of bySize([...update.map(({ after }) => after), ...insert], 2000)) {
    const sql = new Sql(syntax);
    const tuples = rows.map((cells) => columns.map((column, at) => valueOf(sql, column, cells[at]!, dialect)));
    await session.run(sql.statement(`INSERT INTO ${source} (${names}) VALUES (${tuples.join('), (')})`));
  }
}

export function valueOf(sql: Sql, column: ActualColumn, cell: Cell, dialect: TableDialect): string {
  return cell === null ? 'NULL' : dialect.value(sql, column, cell);
}

export async function runAll(session: Session, statements: readonly string[]): Promise<void> {
  for (const sql of statements) await session.run({ sql });
}

/** For a session that is outside any transaction. */
export async function inTransaction<T>(session: Session, begin: string, work: () => Promise<T>): Promise<T> {
  await session.run({ sql: begin });
  try {
    const result = await work();
    await session.run({ sql: 'COMMIT' });
    return result;
  } catch (error) {
    await session.run({ sql: 'ROLLBACK' }).catch(() => undefined);
    throw error;
  }
}
