import type { DataSource } from 'typeorm';
import { dialectsOf } from './dialects';

/** A quoted name, a word or a sign. */
const NAMES = String.raw`"(?:[^"]|"")*"|\x60[^\x60]*\x60|[\p{L}\p{N}_][\p{L}\p{N}_$]*|\S`;

// These match a statement's shape: its words in lower case, with a ? for each quoted name and text.
const ONLY_DEFINES = /^(?:create(?! or replace (?:table|database|schema))|grant|revoke|comment)\b/;
const OPENS_BODY = /^create .*\b(?:trigger|procedure|function|event)\b.* begin\b/;
const DROPS_FROM_NAMED =
  /\bdrop tables?\b|\btruncate (?!\()|(?<!\bon )\bdelete\b|^replace\b|\bor replace (?:into|table)\b/;
const DROPS_COLUMN =
  /\balter (?:\w+ )?table\b.* drop (?!(?:constraint|index|key|foreign|primary|check|default|not null|identity|expression)\b)/;
const DROPS_FROM_ANY =
  /\b(?:drop|or replace) (?:schema|database|owned)\b|\b(?:drop (?:type|domain|extension)|truncate)\b.* cascade\b/;
const COPIES_TABLE = /^insert into (?:\S+ \. )?\S+ \( [^()]+ \) select (?:\S+ , )*\S+ from (?:\S+ \. )?\S+$/;

/** Tells which statements would drop one of the tables that a database has now, or a column or a row of one. */
export class DataLossDetector {
  /** SQLite alters a table by copying it and dropping the old one. For each copied table, the columns left behind. */
  private readonly leftBehind = new Map<string, string[]>();

  private constructor(
    private readonly dataSource: DataSource,
    private readonly tokenPattern: RegExp,
    /** The tables that hold the data, by name in lower case. Only SQLite's have their columns listed. */
    private readonly tables: Map<string, string[]>,
  ) {}

  static async of(dataSource: DataSource): Promise<DataLossDetector> {
    const { metadataTableName = 'typeorm_metadata', migrationsTableName = 'migrations' } = dataSource.options;
    const { guard } = dialectsOf(dataSource.options);
    const tables = new Map<string, string[]>();
    for (const { name, field } of await guard.listTables(dataSource)) {
      if (name === metadataTableName || name === migrationsTableName) continue;
      const columns = tables.get(name.toLowerCase()) ?? [];
      tables.set(name.toLowerCase(), field === undefined ? columns : [...columns, field.toLowerCase()]);
    }
    return new DataLossDetector(dataSource, new RegExp(`${guard.commentsAndStrings.source}|${NAMES}`, 'gu'), tables);
  }

  /** Whether the database has no table, and so nothing to lose. */
  get isEmpty(): boolean {
    return this.tables.size === 0;
  }

  /** What `sql` would do, as in `run DROP TABLE notes`, if that loses data. Call it for each statement in turn. */
  lossIn(sql: string): string | undefined {
    if (this.isEmpty) return undefined;
    let isInBody = false;
    for (const tokens of this.statementsIn(sql)) {
      const shape = tokens.map((token) => (/^['"`[$]|^e'/.test(token) ? '?' : token)).join(' ');
      isInBody ||= OPENS_BODY.test(shape);
      const loss = isInBody || ONLY_DEFINES.test(shape) ? undefined : this.inStatement(tokens, shape, sql);
      if (loss) return loss;
      isInBody &&= !shape.endsWith('end');
    }
    return undefined;
  }

  private statementsIn(sql: string): string[][] {
    const statements: string[][] = [[]];
    for (const token of sql.toLowerCase().match(this.tokenPattern) ?? []) {
      const statement = statements.at(-1)!;
      if (token === ';') statements.push([]);
      // A DO block runs at once, and so may the statements that it holds as text.
      else if (statement[0] === 'do' && /^['$]/.test(token))
        statements.push(...this.statementsIn(token.replace(/'|\$\w*\$/g, ' ')), []);
      else if (!/^(?:--|\/\*|#)/.test(token)) statement.push(token);
    }
    return statements;
  }

  private inStatement(tokens: readonly string[], shape: string, sql: string): string | undefined {
    const names = tokens.map((token) => token.replace(/^["`[](.*).$/s, '$1').replaceAll('""', '"'));
    const shown = `run ${sql.trim().replace(/\s+/g, ' ').slice(0, 200)}`;
    if (DROPS_FROM_ANY.test(shape)) return shown;
    // TypeORM's notes on views and generated columns have column names that a table may have too.
    if (shape.startsWith('delete from ? ') && names[names.indexOf('where') - 1] === this.dataSource.metadataTableName)
      return undefined;
    const table = names.find((name) => this.tables.has(name));
    if (table === undefined) return undefined;
    const last = names.at(-1)!;
    if (COPIES_TABLE.test(shape)) this.noteCopy(names);
    else if (/^drop table (?:if exists )?(?:\S+ \. )?\S+$/.test(shape) && this.tables.has(last)) {
      const left = this.leftBehind.get(last);
      if (!left) return shown;
      if (left.length > 0) return `make the table ${last} anew without ${left.join(', ')}`;
      this.leftBehind.delete(last);
      this.tables.delete(last);
    } else if (DROPS_FROM_NAMED.test(shape) || DROPS_COLUMN.test(shape)) return shown;
    else if (/^(?:alter table .* rename (?:to|as)|rename table .* to) (?:\S+ \. )?\S+$/.test(shape))
      this.tables.set(last, this.tables.get(table)!);
    return undefined;
  }

  private noteCopy(names: readonly string[]): void {
    const between = (start: number, end: number): string[] => names.slice(start + 1, end).filter((it) => it !== ',');
    const [open, close] = [names.indexOf('('), names.indexOf(')')];
    const [into, from] = [between(open, close), between(close + 1, names.lastIndexOf('from'))];
    const source = names.at(-1)!;
    const columns = this.tables.get(source);
    if (!columns?.length) return;
    const left = columns.filter((column) => !from.includes(column));
    this.leftBehind.set(source, left);
    if (left.length > 0) return;
    this.tables.set(
      names[open - 1]!,
      columns.map((column) => into[from.indexOf(column)]!),
    );
  }
}
