import { isUtf8 } from 'node:buffer';
import { NO_SETTINGS, type SettingsDialect, type SettingsInSql } from '../contracts/settings-dialect';
import { splitSql } from '../statements/split-sql';
import { type Connection, rowsAsArrays } from './drivers';
import { TOKENS } from './tokens';

const DATABASE = 'DATABASE()';
const LAST_ID = '@@last_insert_id';
/** What a pool's own set-up is likely to have changed. */
const OWN = [DATABASE, '@@sql_mode', '@@time_zone', '@@foreign_key_checks'];
const CHARACTER_SETS = ['@@character_set_client', '@@character_set_results', '@@collation_connection'];
/** What SET SESSION TRANSACTION changes. A server has the old names, the new ones or both. */
const MODES = ['@@tx_isolation', '@@tx_read_only', '@@transaction_isolation', '@@transaction_read_only'];
/** These belong to the one real transaction, or hold for a single statement. */
const NOT_MOVED = /^@@(autocommit|insert_id|timestamp)$/;

const MAY_HOLD_VARIABLES = /@|LAST_INSERT_ID|(?:^|[;/\n]|\b(?:BEGIN|THEN|ELSE))[\s!\d*]*(?:SET|USE)\s/i;
const USER_VARIABLE = /(?<![@\w'`])@([\w$.]+|`[^`]+`)/g;
const SET_TARGET =
  /(?:^SET|,)\s*(GLOBAL\s+|PERSIST\w*\s+|@@GLOBAL\.)?(?:SESSION\s+|LOCAL\s+|@@(?:SESSION\.|LOCAL\.)?)?(\w+)\s*:?=/gi;

function findIn(sql: string): SettingsInSql {
  if (!MAY_HOLD_VARIABLES.test(sql)) return NO_SETTINGS;
  const names = splitSql(sql, TOKENS).flatMap(({ code: whole }) => {
    const code = whole.replace(/^.*\b(?:BEGIN|THEN|ELSE)\s+(?=SET\b)/is, '');
    const isSet = /^SET\s(?!STATEMENT\b)/i.test(code);
    const targets = Array.from(isSet ? code.matchAll(SET_TARGET) : [], ([, isGlobal, name]) =>
      isGlobal ? [] : `@@${name!.toLowerCase()}`,
    );
    return [
      ...Array.from(whole.matchAll(USER_VARIABLE), ([name]) => name.toLowerCase()),
      ...targets.flat().filter((name) => !NOT_MOVED.test(name)),
      ...(/^SET\s+(NAMES|CHARACTER\s+SET|CHARSET)\b/i.test(code) ? CHARACTER_SETS : []),
      ...(/^SET\s+SESSION\s+TRANSACTION\b/i.test(code) ? MODES : []),
      ...(/^USE\b/i.test(code) ? [DATABASE] : []),
      ...(/\bLAST_INSERT_ID\b/i.test(whole) ? [LAST_ID] : []),
    ];
  });
  // A variable can be set wherever it can be read, as by := or by a procedure.
  return { names, assignments: names.map((name) => ({ name, isLocal: false })) };
}

interface Field {
  readonly type: string;
  buffer(): Buffer | null;
}

function send(connection: object, options: object): Promise<unknown[][]> {
  return new Promise((resolve, reject) =>
    (connection as Connection).query(options, (error: Error | null, rows: unknown, fields: unknown) =>
      error ? reject(error) : resolve(rowsAsArrays(rows, fields)),
    ),
  );
}

/** Each value is read as the SQL that gives it, so that a number stays a number. */
async function read(connection: object, names: readonly string[]): Promise<[string, string | null][]> {
  if (names.length === 0) return [];
  const typeCast = (field: Field): string | null => {
    const bytes = field.buffer();
    if (!bytes) return null;
    if (!isUtf8(bytes)) return `X'${bytes.toString('hex')}'`;
    const text = bytes.toString();
    return /LONG$|DECIMAL|DOUBLE|FLOAT|TINY$|SHORT/.test(field.type) ? text : (connection as Connection).escape(text);
  };
  try {
    const [row] = await send(connection, {
      sql: `SELECT ${names.map((name, index) => `${name} AS \`${index}\``).join(', ')}`,
      rowsAsArray: true,
      nestTables: false,
      typeCast,
    });
    return names.map((name, index) => [name, (row![index] as string | null) ?? null]);
  } catch (error) {
    // The name of a routine's own variable, or one with a typing mistake, is no system variable.
    if ((error as { errno?: number }).errno !== 1193) throw error;
    if (names.length === 1) return [[names[0]!, UNKNOWN]];
    return (await Promise.all(names.map((name) => read(connection, [name])))).flat();
  }
}

const UNKNOWN = 'unknown variable';

export const mysqlVariables: SettingsDialect = {
  rollBack: false,
  lastInsertId: LAST_ID,
  findIn,
  read: async (connection, names, withOwn) =>
    new Map(await read(connection, withOwn ? [...new Set([...names, ...OWN])] : names)),

  async write(connection, settings, login) {
    // MySQL cannot take on another account's rights without ending the transaction.
    if (login) return false;
    const present = new Map(await read(connection, [...settings.keys()]));
    const changed = [...settings].filter(([name, value]) => present.get(name) !== value);
    const database = changed.find(([name]) => name === DATABASE)?.[1];
    if (database)
      await send(connection, { sql: `USE \`${database.slice(1, -1).replace(/\\(.)/g, '$1').replaceAll('`', '``')}\`` });
    const variables = changed
      .filter(([name]) => name !== DATABASE)
      // Without SESSION, a transaction's mode would be meant for the next one only, and refused inside this one.
      .map(([name, value]) => `${name.replace(/^@@/, '@@SESSION.')} = ${value ?? 'NULL'}`);
    if (variables.length > 0) await send(connection, { sql: `SET ${variables.join(', ')}`, namedPlaceholders: false });
    return true;
  },
};
