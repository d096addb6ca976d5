import { type Assignment, NO_SETTINGS, type SettingsDialect, type SettingsInSql } from '../contracts/settings-dialect';
import { showMode } from './shown-mode';
import { withParsers } from './backend';
import { endOfName, listAt, nameOf, stringOf, type Token, tokensOf } from './tokens';

/** Finds most SQL that has nothing to do with settings, and so spares splitting it. The SET of an UPDATE passes. */
export const MAY_HOLD_SETTINGS =
  /set_config|current_setting|(?:^|[;'/$\n]|\b(?:BEGIN|THEN|ELSE|LOOP))\s*(?:SET|RESET|SHOW)\s/i;

const BEFORE_STATEMENT = new Set([undefined, ';', 'begin', 'then', 'else', 'loop']);
const NO_SETTING = new Set(['constraints', 'transaction', 'characteristics']);
const ALIASES = new Map([
  ['time', 'timezone'],
  ['schema', 'search_path'],
  ['authorization', 'session_authorization'],
  ['names', 'client_encoding'],
  ['xml', 'xmloption'],
]);
/** The shared connection keeps its own values of these. */
const NOT_MOVED = /^(idle_in_transaction_session_timeout|transaction_.*)$/;

function findIn(sql: string, parameters: unknown): SettingsInSql {
  if (!MAY_HOLD_SETTINGS.test(sql)) return NO_SETTINGS;
  const tokens = tokensOf(sql);
  const names: string[] = [];
  const assignments: Assignment[] = [];
  const valueOf = ([token, next]: readonly Token[] = []): string | undefined => {
    if (!token || (next && next.word !== '::')) return undefined;
    if (!/^\$\d/.test(token.text)) return stringOf(token) ?? /^(true|false)$/.exec(token.word)?.[0];
    return Array.isArray(parameters) ? String(parameters[Number(token.text.slice(1)) - 1]) : undefined;
  };
  // The body of a DO block, and SQL that a function passes to EXECUTE, stand in strings.
  const hasCode = tokens.some(
    ({ word }, position) => word === 'execute' || (word === 'do' && BEFORE_STATEMENT.has(tokens[position - 1]?.word)),
  );

  tokens.forEach((token, position) => {
    const { word } = token;
    const isCall = tokens[position + 1]?.word === '(';
    if ((word === 'set_config' || word === 'current_setting') && isCall) {
      const [name, , isLocal] = listAt(tokens, position + 1).items.map((item) => valueOf(item)?.toLowerCase());
      if (word === 'set_config')
        assignments.push({ name, isLocal: isLocal === undefined ? undefined : /^(t|y|on|1)/.test(isLocal) });
      else if (name?.includes('.')) names.push(name);
    } else if (/^(set|reset|show)$/.test(word) && BEFORE_STATEMENT.has(tokens[position - 1]?.word)) {
      const assignment = settingAfter(tokens, position);
      if (assignment && word !== 'show') assignments.push(assignment);
      else if (assignment?.name?.includes('.')) names.push(assignment.name);
    } else if (hasCode && !word) {
      const inner = findIn(stringOf(token) ?? '', undefined);
      names.push(...inner.names);
      assignments.push(...inner.assignments);
    }
  });
  const assigned = assignments.flatMap(({ name }) =>
    name === 'session_authorization' ? [name, 'role'] : (name ?? []),
  );
  return { names: [...names, ...assigned].filter((name) => !NOT_MOVED.test(name)), assignments };
}

/** A custom name as a whole value, or as a key of JSON or an item of an array. */
const CUSTOM_NAME = /(?<=^|["{,])[a-z_]\w*(\.[a-z_]\w*)+(?=$|["},])/g;

function namesAmongValues(sql: string, parameters: unknown): string[] {
  const values: unknown[] = [...tokensOf(sql).map(stringOf), ...[parameters].flat(2)];
  return values
    .flatMap((value) =>
      typeof value === 'object' && value && !ArrayBuffer.isView(value) ? Object.keys(value) : [value],
    )
    .flatMap((value) => (typeof value === 'string' && value.toLowerCase().match(CUSTOM_NAME)) || []);
}

/** What the SET, RESET or SHOW at `position` is about. */
function settingAfter(tokens: readonly Token[], position: number): Assignment | undefined {
  const isModifier = (at: number): boolean =>
    /^(local|session)$/.test(tokens[at]?.word ?? '') && tokens[at + 1]?.word !== '.';
  let start = position + 1;
  const isLocal = isModifier(start) && tokens[start]!.word === 'local';
  while (isModifier(start)) start++;
  const parts = tokens
    .slice(start, endOfName(tokens, start))
    .filter(({ word }) => word !== '.')
    .map(nameOf);
  const name = parts.join('.').toLowerCase();
  if (NO_SETTING.has(name)) return undefined;
  const isKnown = name !== 'all' && parts.length > 0 && !parts.includes(undefined);
  return { name: isKnown ? (ALIASES.get(name) ?? name) : undefined, isLocal };
}

// A SET or RESET may bring back a timeout that would end the scope, so each reading turns them off again.
const READ = `
  SELECT name, current_setting(name, true) AS value FROM unnest($1::text[]) AS name
  WHERE set_config('idle_in_transaction_session_timeout', '0', true) IS NOT NULL
    AND CASE WHEN current_setting('transaction_timeout', true) <> '0' THEN set_config('transaction_timeout', '0', true) = '0' ELSE true END`;
const READ_WITH_OWN = `${READ} UNION SELECT 'role', current_setting('role')
  UNION SELECT lower(name), current_setting(name) FROM pg_settings
  WHERE context = 'user' AND source IN ('client', 'session', 'user', 'database user') AND name <> 'lock_timeout'`;
// A custom setting that was never set is NULL, and can only be reset to the empty text.
const WRITE = `
  SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) AS setting(name, value)
  WHERE coalesce(current_setting(name, true), '') <> coalesce(value, '')`;

const AS_TEXT = { getTypeParser: () => (text: string) => text };

interface Row {
  readonly name: string;
  readonly value: string | null;
}

/** The rows of a statement of ours, whatever parsers the application has set. PGlite has none, and takes no options. */
async function rowsOf(connection: object, text: string, values: readonly unknown[]): Promise<Row[]> {
  const client = connection as { query(text: unknown, values: unknown): Promise<{ rows: Row[] }> };
  const query = '_types' in client ? { text, types: AS_TEXT } : text;
  return (await withParsers(client, AS_TEXT, () => client.query(query, values))).rows;
}

export const postgresSettings: SettingsDialect = {
  rollBack: true,
  findIn,
  namesAmongValues,
  showMode,

  async read(connection, names, withOwn) {
    const rows = await rowsOf(connection, withOwn ? READ_WITH_OWN : READ, [names]);
    return new Map(rows.flatMap(({ name, value }) => (NOT_MOVED.test(name) ? [] : [[name, value]])));
  },

  async write(connection, settings, login) {
    const wantedRole = settings.get('role') ?? 'none';
    const authorization = login ? undefined : settings.get('session_authorization');
    // The role comes last, since it may lack the right to change the others.
    const entries = [
      ['role', 'none'],
      ...(authorization ? [['session_authorization', authorization]] : []),
      ...[...settings].filter(([name]) => name !== 'role' && name !== 'session_authorization'),
      ['role', wantedRole === 'none' ? (login ?? wantedRole) : wantedRole],
    ];
    try {
      await rowsOf(connection, WRITE, [entries.map(([name]) => name), entries.map(([, value]) => value)]);
      return true;
    } catch (error) {
      if (login && (error as { code?: string }).code === '42501') return false;
      throw error;
    }
  },
};
