import type { Clock } from '../contracts/scope-dialect';
import { type Edit, edited, endOfName, listAt, nameOf, type Token, tokensOf } from './tokens';

/** The functions that give the start of the transaction, each with its type. */
const CLOCKS = new Map([
  ['now', 'timestamptz'],
  ['transaction_timestamp', 'timestamptz'],
  ['current_timestamp', 'timestamptz'],
  ['localtimestamp', 'timestamp'],
  ['current_date', 'date'],
  ['current_time', 'timetz'],
  ['localtime', 'time'],
]);
const MAY_READ_CLOCK = /'now'|\b(now\s*\(|transaction_timestamp|current_(time|date)|localtime)/i;
/** What follows 'now' where it is a time. TypeORM writes the default CURRENT_TIMESTAMP(6) as `('now'::text)::timestamp(6)`. */
const CAST_TO_TIME = /^(:: text (\) )?)?:: (date|time(stamp)?(tz)?)( |$)/;
const MAY_USE_DEFAULT = /\b(INSERT|DEFAULT)\b/i;
/** Anything else, such as a view or a default, would keep the time for good. */
const RUNS_AT_ONCE = new Set(['select', 'with', 'insert', 'update', 'delete', 'values', 'merge', 'call', '(']);

/** A table's columns in order, each with its default if that reads the clock. */
type Defaults = ReadonlyMap<string, string | undefined>;

/** An expression with `time` in place of each reading of the transaction's clock, or nothing if it has none. */
export function atTime(expression: string, time: string): string | undefined {
  const edits = MAY_READ_CLOCK.test(expression) ? clockEdits(tokensOf(expression), time) : [];
  return edits.length > 0 ? edited(expression, edits) : undefined;
}

/** `now()` is the start of the one real transaction. This writes the start of the application's own in its place. */
export class PostgresClock implements Clock {
  private readonly defaults = new Map<string, Defaults>();

  /** `skew` is how far the server's clock is ahead of ours, in milliseconds. */
  constructor(private readonly skew: number) {}

  concerns(sql: string): boolean {
    return MAY_READ_CLOCK.test(sql) || MAY_USE_DEFAULT.test(sql);
  }

  async set(sql: string, startedAt: number, ask: (sql: string) => Promise<unknown>): Promise<string> {
    const microseconds = Math.floor((startedAt + this.skew) * 1000);
    const iso = new Date(Math.floor(microseconds / 1000)).toISOString();
    const time = `'${iso.slice(0, -1)}${String(microseconds % 1000).padStart(3, '0')}Z'::timestamptz`;
    const edits: Edit[] = [];
    for (const tokens of statementsOf(tokensOf(sql))) {
      if (!RUNS_AT_ONCE.has(tokens[0]!.word)) continue;
      edits.push(...clockEdits(tokens, time));
      for (const { table, from } of targetsIn(tokens, sql)) {
        const defaults = this.defaults.get(table) ?? (await this.readDefaults(table, ask));
        const valueOf = (column: string | undefined): string | undefined => {
          const expression = defaults.get(column ?? '');
          return expression && `(${atTime(expression, time)})`;
        };
        if ([...defaults.values()].some(Boolean))
          edits.push(...defaultEdits(tokens, from, [...defaults.keys()], valueOf));
      }
    }
    return edited(sql, edits);
  }

  private async readDefaults(table: string, ask: (sql: string) => Promise<unknown>): Promise<Defaults> {
    const { rows } = (await ask(`
      SELECT attname::text AS name, pg_get_expr(adbin, adrelid) AS expression FROM pg_attribute
      LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE attrelid = to_regclass(E'${table.replace(/['\\]/g, '\\$&')}') AND attnum > 0 AND NOT attisdropped ORDER BY attnum`)) as {
      rows: { name: string; expression: string | null }[];
    };
    const defaults = new Map(
      rows.map(({ name, expression }) => [name, expression && atTime(expression, '') ? expression : undefined]),
    );
    if (rows.length > 0) this.defaults.set(table, defaults);
    return defaults;
  }
}

function statementsOf(tokens: readonly Token[]): Token[][] {
  const statements: Token[][] = [[]];
  for (const token of tokens) {
    if (token.word === ';') statements.push([]);
    else statements.at(-1)!.push(token);
  }
  // The statements of a BEGIN ATOMIC body belong to its function.
  const hasBody = tokens.some(({ word }, position) => word === 'atomic' && tokens[position - 1]?.word === 'begin');
  return hasBody ? [] : statements.filter((statement) => statement.length > 0);
}

function clockEdits(tokens: readonly Token[], time: string): Edit[] {
  return tokens.flatMap(({ word, text: written, start, end }, position) => {
    if (written === "'now'") {
      const next = tokens.slice(position + 1, position + 6).map((token) => token.word);
      const cast = CAST_TO_TIME.exec(next.join(' '));
      return cast ? { start, end: cast[1] ? tokens[position + 2]!.end : end, text: time } : [];
    }
    const type = CLOCKS.get(word);
    if (!type) return [];
    const wordAt = (offset: number): string | undefined => tokens[position + offset]?.word;
    const isFunction = word === 'now' || word === 'transaction_timestamp';
    const hasBrackets = wordAt(1) === '(';
    if ((isFunction && !(hasBrackets && wordAt(2) === ')')) || wordAt(-1) === '.' || wordAt(-1) === 'as') return [];
    const isTable =
      wordAt(-1) === 'join' || (wordAt(-1) === 'from' && wordAt(-4) !== 'extract' && wordAt(-2) !== 'distinct');
    if (isTable) return [];
    const last = hasBrackets ? listAt(tokens, position + 1).close : position;
    const precision = tokens
      .slice(position + 1, last + 1)
      .map(({ text }) => text)
      .join('');
    const value = `${time}::${type}${isFunction ? '' : precision}`;
    // A result column takes its name from the function, or else from the one column of a subquery.
    const isColumn =
      /^(select|returning|,)$/.test(wordAt(-1) ?? '') &&
      /^(,|from|::|\)|)$/.test(tokens[last + 1]?.text.toLowerCase() ?? '');
    const text = isColumn && tokens[0]!.word !== 'call' ? `(SELECT ${value} AS "${word}")` : `(${value})`;
    return { start, end: tokens[last]?.end ?? start, text };
  });
}

/** The tables that a statement inserts into or updates, each with the position that follows its name. */
function targetsIn(tokens: readonly Token[], sql: string): { table: string; from: number }[] {
  const usesDefault = tokens.some(({ word }) => word === 'default');
  return tokens.flatMap(({ word }, position) => {
    const isInsert = word === 'into' && tokens[position - 1]?.word === 'insert';
    const isUpdate = word === 'update' && usesDefault && position === 0;
    const from = endOfName(tokens, position + 1);
    const name = tokens.slice(position + 1, from);
    const isName =
      name.length <= 3 && name.length % 2 === 1 && name.every((token, at) => at % 2 === 1 || nameOf(token));
    return (isInsert || isUpdate) && isName ? { table: sql.slice(name[0]!.start, name.at(-1)!.end), from } : [];
  });
}

/** Writes out the clock defaults that an insert asks for or leaves to the table, and those after `column = DEFAULT`. */
function defaultEdits(
  tokens: readonly Token[],
  from: number,
  all: readonly string[],
  valueOf: (column: string | undefined) => string | undefined,
): Edit[] {
  const edits: Edit[] = [];
  const replace = ({ start, end }: Token, text: string | undefined): unknown =>
    text && edits.push({ start, end, text });
  const insertBefore = ({ start }: Token, text: string): unknown => edits.push({ start, end: start, text });
  const quoted = (names: readonly string[]): string =>
    names.map((name) => `"${name.replaceAll('"', '""')}"`).join(', ');

  let position = tokens[from]?.word === 'as' ? from + 2 : from;
  const listed = tokens[position]?.word === '(' ? listAt(tokens, position) : undefined;
  const columns = listed?.items.map(([token]) => nameOf(token)) ?? all;
  const leftOut = all.filter((name) => valueOf(name) && !(listed && columns.includes(name)));
  if (listed) position = listed.close + 1;
  if (tokens[position]?.word === 'overriding') position += 3;

  if (tokens[position]?.word === 'default' && tokens[position + 1]?.word === 'values') {
    const text = `(${quoted(leftOut)}) VALUES (${leftOut.map(valueOf).join(', ')})`;
    edits.push({ start: tokens[position]!.start, end: tokens[position + 1]!.end, text });
  } else if (tokens[position]?.word === 'values') {
    const adds = listed && leftOut.length > 0;
    if (adds) insertBefore(tokens[listed.close]!, `, ${quoted(leftOut)}`);
    do {
      const { items, close } = listAt(tokens, position + 1);
      items.forEach(
        ([token, more], index) => token?.word === 'default' && !more && replace(token, valueOf(columns[index])),
      );
      if (adds && tokens[close]) insertBefore(tokens[close], `, ${leftOut.map(valueOf).join(', ')}`);
      position = close + 1;
    } while (tokens[position]?.word === ',');
  }
  for (; position < tokens.length && tokens[position]!.word !== 'insert'; position++) {
    const isSetToDefault = tokens[position]!.word === 'default' && tokens[position - 1]?.word === '=';
    if (isSetToDefault) replace(tokens[position]!, valueOf(nameOf(tokens[position - 2])));
  }
  return edits;
}
