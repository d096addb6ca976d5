import type { QueryRunner } from 'typeorm';
import { messageOf } from '../../support/errors';
import { type Move, requalify } from './requalify';

type Row = Record<string, string>;

interface Item {
  readonly name: string;
  readonly type: string;
}

const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

// In other modes SHOW CREATE leaves table options out, or a row that is there would be refused.
const PLAIN_MODE = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES';

const TABLES = `SELECT TABLE_NAME AS name, TABLE_TYPE AS type FROM information_schema.TABLES WHERE TABLE_SCHEMA = ?
  ORDER BY TABLE_TYPE <> 'SEQUENCE'`;
const COLUMNS = `SELECT COLUMN_NAME AS name FROM information_schema.COLUMNS
  WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND COALESCE(GENERATION_EXPRESSION, '') = ''`;
const ROUTINES = `SELECT ROUTINE_NAME AS name, ROUTINE_TYPE AS type FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = ? ORDER BY ROUTINE_TYPE`;
const TRIGGERS = `SELECT TRIGGER_NAME AS name, 'TRIGGER' AS type FROM information_schema.TRIGGERS
  WHERE TRIGGER_SCHEMA = ? ORDER BY ACTION_ORDER`;
const SCHEMA = `SELECT DEFAULT_COLLATION_NAME AS name, @@lower_case_table_names AS folding
  FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?`;

/** MySQL has no templates, so each object is made again from its definition. Triggers come after the rows. */
export async function copyDatabase(runner: QueryRunner, source: string, target: string): Promise<void> {
  const select = <T = Item>(sql: string, ...more: string[]): Promise<T[]> =>
    runner.query(sql, [source, ...more]) as Promise<T[]>;
  // This connection does nothing else, and the rows are known to be sound.
  await runner.query(
    `SET foreign_key_checks = 0, sql_quote_show_create = 1, time_zone = '+00:00', sql_mode = '${PLAIN_MODE}'`,
  );
  const [schema] = await select<Row>(SCHEMA);
  const [tables, routines, triggers] = [await select(TABLES), await select(ROUTINES), await select(TRIGGERS)];
  const objects = new Set([...tables, ...routines, ...triggers].map(({ name }) => name.toLowerCase()));
  const move = { source, target: quote(target), ignoresCase: Number(schema!.folding) !== 0, objects };

  await runner.query(`DROP DATABASE IF EXISTS ${quote(target)}`);
  await runner.query(`CREATE DATABASE ${quote(target)} COLLATE ${quote(schema!.name!)}`);
  await runner.query(`USE ${quote(target)}`);
  for (const { name } of tables.filter(({ type }) => type !== 'VIEW')) {
    await recreate(runner, { name, type: 'TABLE' }, move);
    const list = (await select(COLUMNS, name)).map((column) => quote(column.name)).join(', ');
    await runner.query(`INSERT INTO ${quote(name)} (${list}) SELECT ${list} FROM ${quote(source)}.${quote(name)}`);
  }
  for (const routine of routines) await recreate(runner, routine, move);
  const views = tables.filter(({ type }) => type === 'VIEW');
  await inAnyOrder(views.map((view) => () => recreate(runner, view, move)));
  for (const trigger of triggers) await recreate(runner, trigger, move);
}

async function recreate(runner: QueryRunner, { name, type }: Item, move: Move): Promise<void> {
  try {
    const [row] = (await runner.query(`SHOW CREATE ${type} ${quote(move.source)}.${quote(name)}`)) as Row[];
    const [, definition] = Object.entries(row!).find(([key]) => /^(Create |SQL Original)/.test(key))!;
    if (!definition) throw new Error('this account may not read its definition.');
    const { sql_mode: mode = PLAIN_MODE, collation_connection: collation } = row!;
    const sql = requalify(definition.replace(/^(CREATE\b[^(]*?) DEFINER=\S+/, '$1'), mode, move);
    if (!collation) return void (await runner.query(sql));
    // Stored code keeps the mode and the collation that it is made in.
    await runner.query('SET @collation = @@collation_connection, sql_mode = ?, collation_connection = ?', [
      mode,
      collation,
    ]);
    await runner
      .query(sql)
      .finally(() => runner.query(`SET sql_mode = '${PLAIN_MODE}', collation_connection = @collation`));
  } catch (cause) {
    throw new Error(`the ${type.toLowerCase()} ${name} could not be made again: ${messageOf(cause)}`, { cause });
  }
}

/** A view may stand on another, so those that fail are tried again for as long as any succeeds. */
async function inAnyOrder(steps: (() => Promise<void>)[]): Promise<void> {
  const failed: typeof steps = [];
  for (const step of steps) await step().catch(() => failed.push(step));
  if (failed.length > 0) await (failed.length < steps.length ? inAnyOrder(failed) : failed[0]!());
}
