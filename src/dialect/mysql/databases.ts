import type { QueryRunner } from 'typeorm';
import type { DatabaseDialect, ServerDialect } from '../contracts/database-dialect';
import { type Location, masterOf, nameInUrl } from '../location';

type Row = Record<string, string>;

const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const lockName = (key: string): string => `fixture_graph_${key}`;

const server: ServerDialect = {
  adminDatabase: (base) => base,
  async tryLock(runner, key) {
    const [row] = (await runner.query('SELECT GET_LOCK(?, 0) AS taken', [lockName(key)])) as Row[];
    return Number(row!.taken) === 1;
  },
  async firstHeld(runner, keys) {
    const sql = `SELECT CONCAT(${keys.map(() => 'IS_FREE_LOCK(?)').join(', ')}) AS free`;
    const [row] = (await runner.query(sql, keys.map(lockName))) as Row[];
    return String(row!.free).indexOf('0');
  },
  copy,
  unref: (connection) => (connection as { stream: { unref(): void } }).stream.unref(),
  hintFor: () => 'The database must exist, and the user must be allowed to create and drop databases named after it.',
};

/** MySQL has no templates, so each object is made again from its definition. Triggers come after the rows. */
async function copy(runner: QueryRunner, source: string, target: string): Promise<void> {
  const select = (sql: string, ...more: string[]): Promise<Row[]> =>
    runner.query(sql, [source, ...more]) as Promise<Row[]>;
  const recreate = async (type: string, name: string): Promise<void> => {
    const [row] = (await runner.query(`SHOW CREATE ${type} ${quote(source)}.${quote(name)}`)) as Row[];
    const [, definition] = Object.entries(row!).find(([key]) => /^(Create |SQL Original)/.test(key))!;
    const sql = definition.replace(/^(CREATE\b[^(]*?) DEFINER=\S+/, '$1');
    await runner.query(sql.replaceAll(`${quote(source)}.`, () => `${quote(target)}.`));
  };

  const [schema] = await select(
    'SELECT DEFAULT_COLLATION_NAME AS name FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?',
  );
  await runner.query(`DROP DATABASE IF EXISTS ${quote(target)}`);
  await runner.query(`CREATE DATABASE ${quote(target)} COLLATE ${quote(schema!.name!)}`);
  await runner.query(`USE ${quote(target)}`);
  // This connection does nothing else, and the rows are known to be sound.
  await runner.query("SET foreign_key_checks = 0, sql_mode = CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')");

  const tables = await select(
    `SELECT TABLE_NAME AS name, TABLE_TYPE AS type FROM information_schema.TABLES WHERE TABLE_SCHEMA = ?
     ORDER BY TABLE_TYPE <> 'SEQUENCE'`,
  );
  for (const { name } of tables.filter(({ type }) => type !== 'VIEW')) {
    await recreate('TABLE', name!);
    const columns = await select(
      `SELECT COLUMN_NAME AS name FROM information_schema.COLUMNS
       WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND COALESCE(GENERATION_EXPRESSION, '') = ''`,
      name!,
    );
    const list = columns.map((column) => quote(column.name!)).join(', ');
    await runner.query(`INSERT INTO ${quote(name!)} (${list}) SELECT ${list} FROM ${quote(source)}.${quote(name!)}`);
  }
  // Routines and triggers keep the mode that they are made in.
  await runner.query('SET sql_mode = DEFAULT');
  const routines = await select(
    'SELECT ROUTINE_NAME AS name, ROUTINE_TYPE AS type FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ?',
  );
  for (const { name, type } of routines) await recreate(type!, name!);
  await inAnyOrder(
    tables
      .filter(({ type }) => type === 'VIEW')
      .map(
        ({ name }) =>
          () =>
            recreate('VIEW', name!),
      ),
  );
  const triggers = await select(
    'SELECT TRIGGER_NAME AS name FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = ? ORDER BY ACTION_ORDER',
  );
  for (const { name } of triggers) await recreate('TRIGGER', name!);
}

/** A view may stand on another, so those that fail are tried again for as long as any succeeds. */
async function inAnyOrder(steps: (() => Promise<void>)[]): Promise<void> {
  const failed: typeof steps = [];
  for (const step of steps) await step().catch(() => failed.push(step));
  if (failed.length > 0) await (failed.length < steps.length ? inAnyOrder(failed) : failed[0]!());
}

export const mysqlDatabases: DatabaseDialect = {
  nameIn(options) {
    const { url, database } = masterOf(options as Location);
    // With mysql2, `extra` wins over the URL.
    return (options as Location).extra?.database ?? nameInUrl(url) ?? database;
  },
  server,
};
