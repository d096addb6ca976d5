import type { ActualColumn, ActualTable } from '../../model/schema/schema';
import { chunked } from './chunks';
import type { Session } from '../contracts/session';
import { Sql, type Syntax } from './sql';
import type { Cell, Filter, Reference, Row, Rows, TableDialect } from '../contracts/table-dialect';

// The statements on any table of the schema that every engine writes alike.

export function quotedName({ path }: ActualTable, syntax: Syntax): string {
  return path.map((part) => syntax.quote(part)).join('.');
}

export function columnsNamed({ columns }: ActualTable, names: readonly string[]): ActualColumn[] {
  return names.flatMap((name) => columns.find((column) => column.name === name) ?? []);
}

/** The primary key, or else a unique key that every row has. */
export function realKeyOf(table: ActualTable): readonly string[] | undefined {
  if (table.primaryKey.length > 0) return table.primaryKey;
  const isRequired = (names: readonly string[]): boolean =>
    columnsNamed(table, names).every((each) => !each.isNullable);
  return table.uniqueKeys.find(({ isPlain, columns }) => isPlain && isRequired(columns))?.columns;
}

/** Picks the rows that agree with one of `rows` in these columns. */
export function filterOn(columns: readonly ActualColumn[], rows: readonly Row[]): Filter {
  return { columns, values: rows.map((row) => columns.map(({ name }) => row[name] ?? null)) };
}

/** The rows that refer to one of `targets` by this foreign key. */
export function referringTo({ table, columns, target, targetColumns }: Reference, targets: readonly Row[]): Rows {
  const filter = filterOn(columnsNamed(target, targetColumns), targets);
  // The cells keep the type of the column that they came from, which may be the wider one.
  const renamed = filter.columns.map((column, position) => ({ ...column, name: columns[position]! }));
  return { table, only: { columns: renamed, values: filter.values.filter((cells) => !cells.includes(null)) } };
}

function condition(sql: Sql, { columns, values }: Filter, dialect: TableDialect): string {
  const names = columns.map(({ name }) => sql.syntax.quote(name));
  const value = (cell: string, position: number): string => dialect.value(sql, columns[position]!, cell);
  const filled = values.filter((cells): cells is string[] => !cells.includes(null));
  const tuple = (cells: string[]): string =>
    cells.length > 1 ? `(${cells.map(value).join(', ')})` : value(cells[0]!, 0);
  const set = (): string => dialect.set?.(sql, { columns, values: filled }) ?? filled.map(tuple).join(', ');
  const equal = (cell: Cell, at: number): string =>
    `${names[at]} ${cell === null ? 'IS NULL' : `= ${value(cell, at)}`}`;
  return [
    ...(filled.length > 0 ? [`(${names.join(', ')}) IN (${set()})`] : []),
    ...values.filter((cells) => cells.includes(null)).map((cells) => cells.map(equal).join(' AND ')),
  ].join(' OR ');
}

export function where(sql: Sql, { only }: Rows, dialect: TableDialect): string {
  return only ? ` WHERE ${condition(sql, only, dialect)}` : '';
}

/** Runs a statement on some rows, in as many parts as it takes. Gives the cells that it selects. */
async function runOn(
  session: Session,
  { table, only }: Rows,
  dialect: TableDialect,
  start: (name: string) => string,
  readOnly = false,
): Promise<Record<string, unknown>[]> {
  const filters = only ? chunked(only.values, dialect.mostValues).map((values) => ({ ...only, values })) : [undefined];
  const results = [];
  for (const filter of filters) {
    const sql = new Sql(dialect.syntax);
    const text = start(quotedName(table, sql.syntax)) + where(sql, { table, only: filter }, dialect);
    results.push((await session.run(sql.statement(text, { readOnly }))).rows);
  }
  return results.flat();
}

export async function readRows(
  session: Session,
  rows: Rows,
  columns: readonly ActualColumn[],
  dialect: TableDialect,
): Promise<Row[]> {
  const { syntax } = dialect;
  const list = columns.map(
    (column, position) => `${dialect.read(column, `t.${syntax.quote(column.name)}`)} AS ${syntax.quote(`${position}`)}`,
  );
  const found = await runOn(session, rows, dialect, (name) => `SELECT ${list.join(', ')} FROM ${name} t`, true);
  const cell = (raw: unknown): Cell => (raw === null ? null : String(raw).slice(dialect.mark.length));
  return found.map((raw) => Object.fromEntries(columns.map(({ name }, position) => [name, cell(raw[position])])));
}

/** How many rows each has, in one statement for many tables. The filters must be short. */
export async function countRows(session: Session, all: readonly Rows[], dialect: TableDialect): Promise<number[]> {
  const { syntax, latest } = dialect;
  const counts: number[] = [];
  for (const some of chunked(all, 500)) {
    const sql = new Sql(syntax);
    const list = some.map((rows, position) => {
      const source = quotedName(rows.table, syntax) + where(sql, rows, dialect);
      return `(SELECT count(*) FROM ${source}${latest}) AS ${syntax.quote(`${position}`)}`;
    });
    const [row] = (await session.run(sql.statement(`SELECT ${list.join(', ')}`, { readOnly: true }))).rows;
    counts.push(...some.map((_, position) => Number(row![position])));
  }
  return counts;
}

/** Whether any row uses this foreign key. */
export async function isInUse(session: Session, { table, columns }: Reference, syntax: Syntax): Promise<boolean> {
  const filled = columns.map((name) => `${syntax.quote(name)} IS NOT NULL`).join(' AND ');
  const sql = `SELECT 1 FROM ${quotedName(table, syntax)} WHERE ${filled} LIMIT 1`;
  return (await session.run({ sql, readOnly: true })).rows.length > 0;
}

export async function deleteRows(session: Session, rows: Rows, dialect: TableDialect): Promise<void> {
  await runOn(session, rows, dialect, (name) => `DELETE FROM ${name}`);
}

/** MySQL moves an ON UPDATE column unless the statement sets it. */
function keptTimes({ columns }: ActualTable, syntax: Syntax): string[] {
  const names = columns.filter(({ changesOnUpdate }) => changesOnUpdate).map(({ name }) => syntax.quote(name));
  return names.map((name) => `${name} = ${name}`);
}

export async function setToNull(
  session: Session,
  rows: Rows,
  columns: readonly string[],
  dialect: TableDialect,
): Promise<void> {
  const { syntax } = dialect;
  const settings = [...columns.map((name) => `${syntax.quote(name)} = NULL`), ...keptTimes(rows.table, syntax)];
  await runOn(session, rows, dialect, (name) => `UPDATE ${name} SET ${settings.join(', ')}`);
}

/** Gives some columns of a row the cells of `wanted`. The row is found by its key, or without one by all its cells. */
export async function updateRow(
  session: Session,
  { table, key, row }: { table: ActualTable; key: readonly string[]; row: Row },
  wanted: Row,
  dialect: TableDialect,
): Promise<void> {
  const { syntax } = dialect;
  const sql = new Sql(syntax);
  const settings = columnsNamed(table, Object.keys(wanted)).map((column) => {
    const cell = wanted[column.name] ?? null;
    return `${syntax.quote(column.name)} = ${cell === null ? 'NULL' : dialect.value(sql, column, cell)}`;
  });
  // Not every type has an equals sign, but each can be compared as it is read.
  const readsAlike = (column: ActualColumn): string => {
    const [reference, cell] = [syntax.quote(column.name), row[column.name] ?? null];
    if (cell === null) return `${reference} IS NULL`;
    return `${dialect.read(column, reference)} = ${sql.bind(dialect.mark + cell)}`;
  };
  const test =
    key.length > 0
      ? condition(sql, filterOn(columnsNamed(table, key), [row]), dialect)
      : columnsNamed(table, Object.keys(row)).map(readsAlike).join(' AND ');
  const all = [...settings, ...keptTimes(table, syntax)].join(', ');
  await session.run(sql.statement(`UPDATE ${quotedName(table, syntax)} SET ${all} WHERE ${test}`));
}
