import type { Table } from '../../model/table';
import type { Floor } from '../dialect';
import { keysAfter, warnOfFixedGenerator } from '../floors';
import type { Session } from '../session';
import { Sql, type Syntax } from '../sql';
import { withSetting } from './settings';

const NO_SUCH_TABLE = 1146;
const COMMAND_DENIED = 1142;
const IS_VIEW = 1347;

const errnoOf = (error: unknown): unknown => (error as { errno?: unknown }).errno;

/** information_schema would do, but MySQL 8 answers from a cache there. */
async function lastId(session: Session, table: Table, syntax: Syntax): Promise<bigint> {
  const { rows } = await session.run({ sql: `SHOW CREATE TABLE ${new Sql(syntax).table(table)}`, readOnly: true });
  const [, next = '1'] = /^\).*? AUTO_INCREMENT=(\d+)/m.exec(String(rows[0]?.['Create Table'])) ?? [];
  return BigInt(next) - 1n;
}

export async function nextKeys(session: Session, table: Table, count: number, syntax: Syntax): Promise<string[]> {
  return keysAfter(await lastId(session, table, syntax), count);
}

export async function raiseFloors(session: Session, floors: readonly Floor[], syntax: Syntax): Promise<boolean> {
  let foundAll = true;
  for (const floor of floors) {
    try {
      if ((await lastId(session, floor.table, syntax)) >= floor.last) continue;
      const sql = `ALTER TABLE ${new Sql(syntax).table(floor.table)} AUTO_INCREMENT = ${floor.last + 1n}`;
      // By default, ALTER waits a day or a year for transactions that use the table.
      await withSetting(session, 'lock_wait_timeout', '15', () => session.run({ sql }));
    } catch (error) {
      if (errnoOf(error) === NO_SUCH_TABLE) foundAll = false;
      else if (errnoOf(error) === COMMAND_DENIED) warnOfFixedGenerator(floor, 'ALTER on the table');
      else if (errnoOf(error) !== IS_VIEW) throw error;
    }
  }
  return foundAll;
}
