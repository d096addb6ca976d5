import { isUint8Array } from 'node:util/types';
import type { Engine } from '../../model/engine';
import type { Column } from '../../model/column';
import type { Table, Values } from '../../model/table';
import { selectionChunks } from './chunks';
import type { Selection } from '../contracts/dialect';
import type { Session, Statement } from '../contracts/session';
import { Sql, type Syntax } from './sql';

/** A value as the `ExactReader` gives it. Recordings store it in this form. */
export type ExactValue = string | Buffer | null;

/** Stands before each text, as the drivers that run in WebAssembly drop a byte-order mark at its start. */
const GUARD = '|';

const EXACT: Record<Engine, (column: Column, reference: string, usual: string) => string> = {
  postgres: (column, reference, usual) =>
    column.type.kind === 'binary' && !column.type.isArray
      ? reference
      : `'${GUARD}' || (${postgresText(column, reference, usual)})`,
  mysql({ type: { kind, name, isSpatial } }, reference, usual) {
    if (isSpatial || ['binary', 'text', 'enum', 'list'].includes(kind)) return usual;
    // The text of a FLOAT has only six digits.
    return `CAST(${reference}${kind === 'float' ? ' + 0e0' : name === 'bit' ? ' + 0' : ''} AS CHAR)`;
  },
  sqlite: (_column, _reference, usual) =>
    `CASE WHEN typeof(${usual}) IN ('integer', 'text') THEN '${GUARD}' || ${usual} ELSE ${usual} END`,
};

/**
 * Reads rows with each value as text, bytes or null, so that no driver drops microseconds or digits, or moves a time
 * to another zone. Columns that no insert can set are left out. It goes by the entities' columns and gives values for
 * a fixture file, whereas `readRows` goes by the schema and gives cells that are only good for SQL on the same engine.
 */
export class ExactReader {
  private readonly syntax: Syntax;

  /**
   * `located` gives the table as this database has it, which may be in another schema. `heirsOf` gives the paths of
   * the PostgreSQL tables that inherit from it and whose rows are to be left out.
   */
  constructor(
    private readonly session: Session,
    syntax: Syntax,
    private readonly engine: Engine,
    private readonly located: (table: Table) => Table = (table) => table,
    private readonly heirsOf: (table: Table) => readonly (readonly string[])[] = () => [],
  ) {
    const read: Syntax['read'] = (column, reference) =>
      EXACT[engine](column, reference, syntax.read(column, reference));
    this.syntax = { ...syntax, read };
  }

  all(table: Table, limit: number, columns?: readonly Column[]): Promise<Values[]> {
    return this.read(table, limit, () => '', columns);
  }

  async matching(selection: Selection, limit: number): Promise<Values[]> {
    const found: Values[] = [];
    for (const chunk of selectionChunks(selection, this.syntax)) {
      const where = (sql: Sql): string => `WHERE ${sql.matches(chunk, 't')}`;
      for (const row of await this.read(selection.lookup.table, limit - found.length, where)) found.push(row);
    }
    return found;
  }

  /** The first rows, by key, of those whose keys a query selects. */
  chosen(table: Table, keys: Statement, limit: number): Promise<Values[]> {
    return this.read(table, limit, (sql) => {
      for (const parameter of keys.parameters ?? []) sql.bind(parameter);
      const key = sql.columns(table.key.columns, 't');
      return `WHERE (${key}) IN (${keys.sql}) ORDER BY ${key}`;
    });
  }

  private async read(
    table: Table,
    limit: number,
    rest: (sql: Sql) => string,
    columns: readonly Column[] = table.columns.filter(
      (column) => !column.readOnlyReason || column.isPrimary || column.isReferenced,
    ),
  ): Promise<Values[]> {
    const sql = new Sql(this.syntax);
    const end = Number.isFinite(limit) ? ` LIMIT ${limit}` : '';
    const text = `SELECT ${sql.reads(columns, 't', 0)} FROM ${this.sourceOf(table, sql)} t ${rest(sql)}${end}`;
    const { rows } = await this.session.run(sql.statement(text, { readOnly: true }));
    return rows.map((raw) => {
      const values: Values = new Array<unknown>(table.columns.length);
      columns.forEach((column, position) => (values[column.index] = this.exactValue(column, raw[position])));
      return values;
    });
  }

  private sourceOf(table: Table, sql: Sql): string {
    const name = sql.table(this.located(table));
    const heirs = this.heirsOf(table).map((path) => {
      const quoted = path.map((part) => this.syntax.quote(part)).join('.');
      return `E'${quoted.replace(/['\\]/g, '$&$&')}'::regclass`;
    });
    return heirs.length > 0 ? `(SELECT * FROM ${name} WHERE tableoid NOT IN (${heirs.join(', ')}))` : name;
  }

  private exactValue({ type }: Column, raw: unknown): ExactValue {
    if (raw === null) return null;
    if (isUint8Array(raw)) return Buffer.from(raw);
    const isGuarded = typeof raw === 'string' && this.engine !== 'mysql';
    const text = isGuarded ? raw.slice(GUARD.length) : typeof raw === 'object' ? JSON.stringify(raw) : String(raw);
    if (this.engine === 'mysql' && type.name === 'float') return shortestSingle(Number(text));
    if (this.engine !== 'postgres' || type.isArray || (type.kind !== 'instant' && type.kind !== 'timestamp'))
      return text;
    return text.replace(/T([\d:.]+)/, type.kind === 'instant' ? ' $1Z' : ' $1');
  }
}

/** The fewest digits that give the same single-precision number. */
function shortestSingle(value: number): string {
  for (let digits = 1; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function postgresText({ type: { kind, isArray } }: Column, reference: string, usual: string): string {
  if (isArray) return `${reference}::text`;
  if (kind === 'boolean') return `${reference}::integer::text`;
  // JSON has ISO dates, whatever DateStyle says.
  if (kind === 'instant') return `to_json(${reference} AT TIME ZONE 'UTC') #>> '{}'`;
  return kind === 'date' || kind === 'timestamp' ? `to_json(${reference}) #>> '{}'` : `(${usual})::text`;
}
