import { type Column, SqlExpression } from '../../model/column';
import type { Table, Values } from '../../model/table';
import type { Batch, Selection } from '../contracts/rows';
import type { RawRow, Statement } from '../contracts/session';

/** How an engine spells things. */
export interface Syntax {
  readonly maxParameters: number;
  quote(name: string): string;
  /** For the parameter at this position, counted from 1. */
  placeholder(position: number): string;
  /** The SQL for a value that is not null. */
  value(sql: Sql, column: Column, value: unknown): string;
  /** What an insert says for a column that a row leaves out. */
  omitted(sql: Sql, column: Column): string;
  /** What selects a column as `find()` does. */
  read(column: Column, reference: string): string;
  /** What selects a key as the text of all that the column would keep of it. */
  keyAsText(column: Column, reference: string): string;
  /** Makes SQL of the user's safe to stand among placeholders. */
  verbatim?(sql: Sql, text: string): string;
  /** A better test than `IN` for very many values. */
  isAnyOf?(sql: Sql, reference: string, values: readonly unknown[]): string;
  /** Goes between an insert's columns and its rows. */
  readonly insertModifier?: string;
}

export function doubleQuoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A column that is neither selected nor inserted may not exist in the database at all. */
export function readableColumns(table: Table): Column[] {
  const columns = table.columns.filter((column) => column.isSelected || column.isForeignKey || !column.readOnlyReason);
  // Some keys are read twice: exactly, to find rows by, and as the driver gives it, for the entity.
  const asFound = (column: Column): Column =>
    Object.create(column, { index: { value: table.shownIndexOf(column) }, isKeptAsText: { value: false } }) as Column;
  return [...columns, ...columns.filter(({ isKeptAsText }) => isKeptAsText).map(asFound)];
}

/** Reads a row that was selected with numbers as aliases, from `offset` on. */
export function valuesFrom(raw: RawRow, columns: readonly Column[], offset: number): Values {
  const values: Values = [];
  for (let position = 0; position < columns.length; position++)
    values[columns[position]!.index] = raw[offset + position];
  return values;
}

/** The alias of a table that is read. A virtual column's subquery must not have one of the same name. */
export const ROW = 'fixture_row';

/** From this many rows on, a statement is not worth preparing, and arrays beat a parameter per value. */
export const MANY_ROWS = 100;

/** Builds the parts of one statement. Parts must be built in the order in which they stand. */
export class Sql {
  readonly parameters: unknown[] = [];

  constructor(readonly syntax: Syntax) {}

  statement(sql: string, flags?: Pick<Statement, 'readOnly' | 'recurs'>): Statement {
    return { sql, parameters: this.parameters, readOnly: flags?.readOnly, recurs: flags?.recurs };
  }

  bind(value: unknown): string {
    return this.syntax.placeholder(this.parameters.push(value));
  }

  verbatim(text: string): string {
    return this.syntax.verbatim?.(this, text) ?? text;
  }

  table({ path }: Table): string {
    return path.map((part) => this.syntax.quote(part)).join('.');
  }

  column({ name }: Column, alias?: string): string {
    return (alias ? `${alias}.` : '') + this.syntax.quote(name);
  }

  columns(columns: readonly Column[], alias?: string): string {
    return columns.map((column) => this.column(column, alias)).join(', ');
  }

  value(column: Column, value: unknown): string {
    if (value === undefined) return this.syntax.omitted(this, column);
    if (value === null) return 'NULL';
    // The line break ends any comment that the expression closes with.
    return value instanceof SqlExpression ? `(${this.verbatim(value.sql)}\n)` : this.syntax.value(this, column, value);
  }

  /** A select list whose aliases count up from `offset`. */
  reads(columns: readonly Column[], alias: string, offset: number): string {
    const read = (column: Column): string => {
      const reference = column.query ? `(${this.verbatim(column.query(alias))})` : this.column(column, alias);
      return this.syntax.read(column, column.isKeptAsText ? this.syntax.keyAsText(column, reference) : reference);
    };
    return columns
      .map((column, position) => `${read(column)} AS ${this.syntax.quote(String(offset + position))}`)
      .join(', ');
  }

  matches({ lookup: { columns }, rows }: Selection, alias?: string): string {
    const [only, ...more] = columns;
    if (only && more.length === 0) {
      const reference = this.column(only, alias);
      const values = rows.map((row) => row[only.index]);
      if (rows.length >= MANY_ROWS && this.syntax.isAnyOf) return this.syntax.isAnyOf(this, reference, values);
      return `${reference} IN (${values.map((value) => this.value(only, value)).join(', ')})`;
    }
    const equals = (row: Values): string =>
      columns.map((column) => `${this.column(column, alias)} = ${this.value(column, row[column.index])}`).join(' AND ');
    return `(${rows.map(equals).join(' OR ')})`;
  }

  insert({ table, rows }: Batch, alias?: string): string {
    // The database refuses any value for a column that it computes, which only a record that gives one should hear.
    const columns = table.columns.filter(
      ({ readOnlyReason, actual, index }) =>
        !readOnlyReason && (!actual?.isComputed || rows.some((row) => row[index] !== undefined)),
    );
    const tuples = rows.map((row) => `(${columns.map((column) => this.value(column, row[column.index])).join(', ')})`);
    const target = this.table(table) + (alias ? ` AS ${alias}` : '');
    return `INSERT INTO ${target} (${this.columns(columns)}) ${this.syntax.insertModifier ?? ''}VALUES ${tuples.join(', ')}`;
  }
}
