import type { ActualColumn, ForeignKey, Schema, Trigger } from '../../model/schema/schema';
import { groupedBy, integerRange, schemaOf, type SchemaReader, type TableDraft } from '../schema/schema-reader';
import { catalogQuery, type CatalogRow, countersQuery, named, type Part, SERVER, type Server } from './schema-queries';

const INTEGER_BITS: Partial<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };

interface Reading {
  /** Missing if a change was under way, since the server counts a statement when it starts. */
  readonly counters: string | undefined;
  readonly database: string | null;
  readonly content: string;
  readonly schema: Schema;
}

/** Reads the current database, and the others that `paths` name. */
export function mysqlSchemaReader(paths: readonly (readonly string[])[]): SchemaReader {
  const others = paths.flatMap((path) => path.slice(-2, -1));
  let last: Reading | undefined;
  return async (session) => {
    const { rows: status } = await session.run(countersQuery(last?.database ?? null));
    const counts = status.filter((row) => row[0] !== 'Uptime');
    const counters = counts.map((row) => row[1]).join();
    if (counts.length > 0 && counts.length < status.length && last?.counters === counters) return last.schema;

    const server = (await session.run({ sql: SERVER, readOnly: true })).rows[0] as unknown as Server;
    const { database } = server;
    const searchPath = database === null ? [] : [database];
    const catalogs = new Map<string, unknown[][]>();
    for (const name of new Set([...searchPath, ...others])) {
      catalogs.set(name, (await session.run(catalogQuery(name, server))).rows as unknown as unknown[][]);
    }
    const content = JSON.stringify([database, ...catalogs]);
    const drafts = (): TableDraft[] => [...catalogs].flatMap(([name, rows]) => draftsOf(name, rows, server));
    const naming = { searchPath, ignoresCase: server.ignoresCase !== '0' };
    const schema = last?.content === content ? last.schema : schemaOf(drafts(), naming);
    last = { counters: server.changing === '0' ? counters : undefined, database, content, schema };
    return schema;
  };
}

function draftsOf(database: string, rows: readonly unknown[][], server: Server): TableDraft[] {
  const isMariaDb = /mariadb/i.test(server.version);
  const all = rows.map(named);
  const grouped = groupedBy(all, ({ part, table }) => `${part} ${table}`);
  const rowsOf = <P extends Part>(part: P, table: string): CatalogRow<P>[] =>
    grouped(`${part} ${table}`) as CatalogRow<P>[];
  const tables = (all.filter(({ part }) => part === 'tables') as CatalogRow<'tables'>[]).sort((one, other) =>
    one.table < other.table ? -1 : 1,
  );
  return tables.map(({ table, type }) => {
    const columns = inOrder(rowsOf('columns', table)).map((row) => columnOf(row, isMariaDb));
    const keys = byName(rowsOf('indexes', table)).map((parts) => ({
      name: parts[0]!.name,
      columns: parts.flatMap(({ column }) => column ?? []),
      isPlain: parts.every(({ column, prefix }) => column !== null && prefix === null),
    }));
    const triggers = rowsOf('triggers', table).map(({ name, timing, event }): Trigger => ({
      name,
      kind: 'trigger',
      timing: timing.toLowerCase() as Trigger['timing'],
      events: event.toLowerCase().split(',') as Trigger['events'],
    }));
    const kind = type.includes('VIEW') ? 'view' : 'table';
    const seesTriggers = triggers.length + rowsOf('grants', '').length + rowsOf('grants', table).length > 0;
    return {
      path: [database, table],
      kind,
      parents: [],
      columns,
      primaryKey: keys.find(({ name }) => name === 'PRIMARY')?.columns ?? [],
      uniqueKeys: keys.filter(({ name }) => name !== 'PRIMARY'),
      foreignKeys: byName(rowsOf('references', table)).map((parts) => {
        const { name, targetDatabase, target } = parts[0]!;
        const onDelete = rowsOf('rules', table).find((rule) => rule.name === name)?.onDelete ?? 'restrict';
        return {
          name,
          columns: parts.map(({ column }) => column),
          target: [targetDatabase, target],
          targetColumns: parts.map(({ targetColumn }) => targetColumn),
          onDelete: onDelete.toLowerCase() as ForeignKey['onDelete'],
          isDeferred: false,
        };
      }),
      checks: rowsOf('checks', table).map(({ name, expression }) => ({
        name,
        columns: columns.map(({ name }) => name).filter((name) => mentions(expression, name)),
        expression: isMariaDb ? expression : withoutEscapes(expression),
      })),
      triggers,
      mayHideTriggers: kind === 'table' && !seesTriggers,
    };
  });
}

function inOrder<T extends { position: string }>(rows: T[]): T[] {
  return rows.sort((one, other) => Number(one.position) - Number(other.position));
}

/** The parts of each key. */
function byName<T extends { name: string; position: string }>(rows: T[]): T[][] {
  return [...new Set(rows.map(({ name }) => name))].map((name) => inOrder(rows.filter((row) => row.name === name)));
}

function columnOf(row: CatalogRow<'columns'>, isMariaDb: boolean): ActualColumn {
  const { name, type, fullType, length, precision, scale, extra } = row;
  const bits = INTEGER_BITS[type];
  const range = bits ? integerRange(bits, fullType.includes('unsigned')) : undefined;
  const isListed = type === 'enum' || type === 'set';
  const isComputed = /\b(VIRTUAL|STORED|PERSISTENT)\b/i.test(extra);
  return {
    name,
    type,
    ...(length !== null && !isListed && { length: Number(length) }),
    ...(precision !== null && !range && { precision: Number(precision) }),
    ...(scale !== null && !range && { scale: Number(scale) }),
    ...(range && { range }),
    ...(isListed && { enumValues: Array.from(fullType.matchAll(/'((?:[^']|'')*)'/g), ([, text]) => unescaped(text!)) }),
    isNullable: row.isNullable === 'YES',
    defaultSql: isComputed ? undefined : defaultOf(row, isMariaDb),
    isComputed,
    changesOnUpdate: /\bon update\b/i.test(extra),
    generator: /\bauto_increment\b/i.test(extra)
      ? { range: [1n, range?.[1] ?? BigInt(Number.MAX_SAFE_INTEGER)] }
      : undefined,
  };
}

const ESCAPES: Partial<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };

function unescaped(text: string): string {
  return text.replace(/''|\\(.)/g, (_, letter: string = "'") => ESCAPES[letter] ?? letter);
}

/** The quotes are double under ANSI_QUOTES. */
function mentions(expression: string, column: string): boolean {
  return expression.includes(`\`${column}\``) || expression.includes(`"${column}"`);
}

/** MySQL 8 gives an expression with its quotes escaped. */
function withoutEscapes(expression: string): string {
  return expression.replace(/\\(.)/g, '$1');
}

/** MariaDB gives SQL, and MySQL gives a constant bare. */
function defaultOf({ fallback, type, extra }: CatalogRow<'columns'>, isMariaDb: boolean): string | undefined {
  if (fallback === null) return undefined;
  if (isMariaDb) return fallback === 'NULL' ? undefined : fallback;
  if (extra.includes('DEFAULT_GENERATED')) return withoutEscapes(fallback);
  const isClock = /^(datetime|timestamp)$/.test(type) && /^CURRENT_TIMESTAMP/i.test(fallback);
  const isNumber = /^(\w*int|decimal|float|double|bit)$/.test(type);
  return isClock || isNumber ? fallback : `'${fallback.replace(/['\\]/g, '$&$&')}'`;
}
