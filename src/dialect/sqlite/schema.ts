import type { ActualColumn, ForeignKey, Schema } from '../../model/schema/schema';
import { groupedBy, integerRange, schemaOf, type SchemaReader, type TableDraft } from '../schema/schema-reader';
import type { Session } from '../contracts/session';
import { doubleQuoted } from '../sql/sql';
import { readTableText, readTriggerText } from './schema-text';

/** A row of sqlite_master. */
type Entry = [type: string, name: string, table: string, sql: string];
type ColumnRow = [name: string, type: string, isRequired: number, fallback: string | null, key: number, hidden: number];
type IndexRow = [name: string, origin: string, isPartial: number, column: string | null];
type KeyRow = [id: number, target: string, column: string, targetColumn: string | null, onDelete: string];

const WIDEST = integerRange(64);

const DETAILS = `SELECT json_array(
  json((SELECT json_group_array(json_array(name, type, "notnull", dflt_value, pk, hidden)) FROM pragma_table_xinfo(t, d))),
  json((SELECT json_group_array(json_array(i.name, i.origin, i.partial, c.name))
    FROM pragma_index_list(t, d) i, pragma_index_info(i.name, d) c WHERE i."unique")),
  json((SELECT json_group_array(json_array(id, "table", "from", "to", on_delete)) FROM pragma_foreign_key_list(t, d)))
) AS "0" FROM (SELECT value AS t, ? AS d FROM json_each(?) ORDER BY key)`;

type Details = [columns: ColumnRow[], indexes: IndexRow[], keys: KeyRow[]];

async function ask(session: Session, sql: string, parameters: unknown[] = []): Promise<string[]> {
  return (await session.run({ sql, parameters, readOnly: true })).rows.map((row) => row[0] as string);
}

/** The fingerprint is the schema's own text: after a rollback, `schema_version` gives its numbers out again. */
export function sqliteSchemaReader(): SchemaReader {
  let last: { fingerprint: string; schema: Schema } | undefined;
  return async (session) => {
    const databases = await ask(session, `SELECT name AS "0" FROM pragma_database_list WHERE name <> 'temp'`);
    const selects = databases.map(
      (name) => `SELECT json_group_array(json_array(type, name, tbl_name, sql)) AS "0"
        FROM ${doubleQuoted(name)}.sqlite_master WHERE substr(name, 1, 7) <> 'sqlite_'`,
    );
    const texts = await ask(session, selects.join(' UNION ALL '));
    const fingerprint = [...databases, ...texts].join('\0');
    if (last?.fingerprint === fingerprint) return last.schema;
    const drafts: TableDraft[] = [];
    for (const [index, name] of databases.entries()) {
      drafts.push(...(await draftsOf(session, name, JSON.parse(texts[index]!) as Entry[])));
    }
    last = { fingerprint, schema: schemaOf(drafts, { searchPath: databases, ignoresCase: true }) };
    return last.schema;
  };
}

async function draftsOf(session: Session, database: string, entries: readonly Entry[]): Promise<TableDraft[]> {
  const tables = entries.filter(([type]) => type === 'table' || type === 'view');
  const entriesOf = groupedBy(entries, ([type, , table]) => `${type} ${table.toLowerCase()}`);
  const details = await detailsOf(session, database, tables);
  return tables.map(([type, table, , sql], position) => {
    const [allColumns, indexRows, keyRows] = details[position]!;
    // The hidden columns of a virtual table are not part of its rows.
    const columnRows = allColumns.filter((row) => row[5] !== 1);
    const names = columnRows.map(([name]) => name);
    const text = readTableText(type === 'table' ? sql : '', names);
    const keyColumns = columnRows.filter((row) => row[4] > 0).sort((one, other) => one[4] - other[4]);
    // Any other primary key has an index.
    const rowid = indexRows.some(([, origin]) => origin === 'pk') ? undefined : keyColumns[0];
    const generator = { range: [1n, WIDEST[1]] as const, isMovable: text.hasCounter };
    return {
      path: [database, table],
      kind: type === 'view' ? 'view' : 'table',
      parents: [],
      columns: columnRows.map((row) =>
        row === rowid ? { ...columnOf(row), isNullable: false, generator } : columnOf(row),
      ),
      primaryKey: keyColumns.map(([name]) => name),
      uniqueKeys: partsOf(indexRows.filter(([, origin]) => origin !== 'pk')).map((parts) => ({
        name: parts[0]![0],
        columns: parts.flatMap(([, , , column]) => column ?? []),
        isPlain: parts.every(([, , isPartial, column]) => !isPartial && column !== null),
      })),
      // SQLite lists them from the last to the first.
      foreignKeys: partsOf(keyRows)
        .reverse()
        .map((parts, index) => {
          const [, target, , , onDelete] = parts[0]!;
          const columns = parts.map(([, , column]) => column);
          return {
            name: text.foreignKeys[index]?.name ?? `${table}(${columns.join(', ')})`,
            columns,
            target: [database, target],
            targetColumns: parts.flatMap(([, , , column]) => column ?? []),
            onDelete: onDelete.toLowerCase() as ForeignKey['onDelete'],
            isDeferred: text.foreignKeys[index]?.isDeferred ?? false,
          };
        }),
      checks: text.checks,
      triggers: entriesOf(`trigger ${table.toLowerCase()}`).map(([, name, , sql]) => readTriggerText(name, sql)),
    };
  });
}

/** A view of a dropped table cannot be described, nor can a virtual table whose module is missing. */
async function detailsOf(session: Session, database: string, tables: readonly Entry[]): Promise<Details[]> {
  try {
    const texts = await ask(session, DETAILS, [database, JSON.stringify(tables.map(([, name]) => name))]);
    return texts.map((text) => JSON.parse(text) as Details);
  } catch (error) {
    if (tables.length === 1 && /^CREATE\s+(VIEW|VIRTUAL)\b/i.test(tables[0]![3])) return [[[], [], []]];
    if (tables.length <= 1) throw error;
    const details: Details[] = [];
    for (const table of tables) details.push(...(await detailsOf(session, database, [table])));
    return details;
  }
}

/** The rows of each key. */
function partsOf<T extends IndexRow | KeyRow>(rows: readonly T[]): T[][] {
  return [...new Set(rows.map(([id]) => id))].map((id) => rows.filter((row) => row[0] === id));
}

/** SQLite holds no value to a declared size, and every integer has 64 bits. */
function columnOf([name, declared, isRequired, fallback, , hidden]: ColumnRow): ActualColumn {
  const type = declared.replace(/\s*\(.*\)/s, '').toLowerCase();
  const [, size, scale] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(declared) ?? [];
  const isText = /char|clob|text/.test(type);
  return {
    name,
    type,
    ...(size && (isText ? { length: Number(size) } : { precision: Number(size) })),
    ...(scale && { scale: Number(scale) }),
    ...(type.includes('int') && { range: WIDEST }),
    isNullable: !isRequired,
    defaultSql: fallback === null || /^null$/i.test(fallback) ? undefined : fallback,
    isComputed: hidden > 1,
    changesOnUpdate: false,
  };
}
