import { warn } from '../../support/errors';
import type { Table } from '../../model/table';
import type { Floor } from '../contracts/dialect';
import { fixedGenerator, keysAfter } from '../sql/floors';
import type { Session } from '../contracts/session';
import { Sql, type Syntax } from '../sql/sql';
import { withSetting } from './settings';

const COMMAND_DENIED = 1142;

/** The tables that the account may not alter, so that each is warned about only once. */
const denied = new WeakSet<Table>();

/** information_schema would do, but MySQL 8 answers from a cache there. */
async function lastId(session: Session, table: Table, syntax: Syntax): Promise<bigint> {
  const show = async (): Promise<string> => {
    const { rows } = await session.run({ sql: `SHOW CREATE TABLE ${new Sql(syntax).table(table)}`, readOnly: true });
    return String(rows[0]?.['Create Table']);
  };
  const shown = await show();
  // A mode such as ANSI leaves the table's options out.
  const definition = /^\).* ENGINE=/m.test(shown) ? shown : await withSetting(session, 'sql_mode', "''", show);
  const [, next = '1'] = /^\).*? AUTO_INCREMENT=(\d+)/m.exec(definition) ?? [];
  return BigInt(next) - 1n;
}

export async function nextKeys(session: Session, table: Table, count: number, syntax: Syntax): Promise<string[]> {
  return keysAfter(await lastId(session, table, syntax), count);
}

export async function raiseFloors(session: Session, floors: readonly Floor[], syntax: Syntax): Promise<void> {
  for (const { table, last } of floors) {
    if (denied.has(table) || (await lastId(session, table, syntax)) >= last) continue;
    const sql = `ALTER TABLE ${new Sql(syntax).table(table)} AUTO_INCREMENT = ${last + 1n}`;
    try {
      // By default, ALTER waits a day or a year for transactions that use the table.
      await withSetting(session, 'lock_wait_timeout', '15', () => session.run({ sql }));
    } catch (error) {
      if ((error as { errno?: unknown }).errno !== COMMAND_DENIED) throw error;
      denied.add(table);
      warn(fixedGenerator(table, 'Grant ALTER on the table'));
    }
  }
}
