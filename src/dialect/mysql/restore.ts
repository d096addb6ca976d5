import type { ActualColumn } from '../../model/schema/schema';
import type { Counter, RecordDialect, RestoreDialect, Rewrite, StoredTable } from '../contracts/restore-dialect';
import type { Result, Session } from '../contracts/session';
import type { TableDialect } from '../contracts/table-dialect';
import { Sql } from '../sql/sql';
import { askEach, cellsOf, inTransaction, keyFilter, rewriteUnchecked, storedTable, valueOf } from '../sql/stored-rows';
import { where } from '../sql/table-rows';
import { withSetting, withSettings } from './settings';
import { mysqlTriggers } from './triggers';

const DUPLICATE_ENTRY = 1062;
const COMMAND_DENIED = 1142;

// Without a strict mode, a row comes back even if today's mode would refuse it, as with a zero date.
const EXACT = {
  sql_mode: "'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'",
  time_zone: "'+00:00'",
  foreign_key_checks: '0',
  sql_safe_updates: '0',
  sql_select_limit: '18446744073709551615',
  lock_wait_timeout: '10',
  innodb_lock_wait_timeout: '10',
};

const STATS_EXPIRY = 'information_schema_stats_expiry';
const COUNTERS = `SELECT TABLE_SCHEMA AS home, TABLE_NAME AS name, CAST(AUTO_INCREMENT - 1 AS CHAR) AS last
  FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND AUTO_INCREMENT > 0`;

const lockName = (key: string): string => `CONCAT('fixture_graph_${key}_', CRC32(IFNULL(DATABASE(), '')))`;

const records: RecordDialect = {
  home: 'SELECT DATABASE() AS home',
  list: `SELECT TABLE_SCHEMA AS home, TABLE_NAME AS name FROM information_schema.TABLES
    WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME LIKE 'fixture!_graph!_undo!_%' ESCAPE '!'`,
  longText: 'longtext',
  locks: {
    // The longest wait that Windows allows.
    begin: ['SET SESSION wait_timeout = 2147483'],
    take: (key) => `SELECT GET_LOCK(${lockName(key)}, 0) AS taken`,
    end: (keys) => `DO ${[0, ...keys.map((key) => `RELEASE_LOCK(${lockName(key)})`)].join(', ')}`,
  },
};

/** Text travels as bytes, since the connection's character set may lack some of the column's characters. */
function asBytes(column: ActualColumn): ActualColumn {
  return /char|text|vector/.test(column.type) ? { ...column, type: 'blob' } : column;
}

export function mysqlRestore(dialect: TableDialect): RestoreDialect {
  const { syntax } = dialect;

  /** A CRC is linear, so values that swap rows could leave its sum alone. The CRC of its digits is not. */
  function stamp(stored: StoredTable): string {
    const cells = cellsOf(stored, dialect).map((cell, at) => {
      const { name, type } = stored.columns[at]!;
      return `IFNULL(CRC32(${type === 'blob' || type.endsWith('int') ? `t.${syntax.quote(name)}` : cell}), '')`;
    });
    return `CONCAT_WS(' ', COUNT(*), SUM(CRC32(CRC32(CONCAT_WS(',', ${cells.join(', ')})))))`;
  }

  /** An update sets off fewer triggers than a delete and an insert do. */
  async function updateInPlace(session: Session, { stored, update }: Rewrite): Promise<void> {
    const { table, source, columns } = stored;
    for (const { after } of update) {
      const sql = new Sql(syntax);
      const all = columns.map((each, at) => `${syntax.quote(each.name)} = ${valueOf(sql, each, after[at]!, dialect)}`);
      const test = where(sql, { table, only: keyFilter(stored, [after]) }, dialect);
      await session.run(sql.statement(`UPDATE ${source} SET ${all.join(', ')}${test}`));
    }
  }

  return {
    transaction: (session, _purpose, work) =>
      withSettings(session, EXACT, () => inTransaction(session, 'START TRANSACTION WITH CONSISTENT SNAPSHOT', work)),
    open(_session, schema) {
      const tables = schema.tables.filter(({ kind }) => kind === 'table').map((table) => storedTable(table, dialect));
      return Promise.resolve({ tables: tables.map((each) => ({ ...each, columns: each.columns.map(asBytes) })) });
    },
    stamps: (session, tables) => askEach(session, tables, stamp),
    async rewrite(session, rewrites) {
      for (const each of rewrites) {
        const { triggers, mayHideTriggers } = each.stored.table;
        if (triggers.length === 0 && !mayHideTriggers) await rewriteUnchecked(session, each, dialect);
        else {
          await rewriteUnchecked(session, { ...each, update: [], insert: [] }, dialect);
          const rest = await updateInPlace(session, each).then(
            () => [],
            (error: { errno?: number }) =>
              error.errno === DUPLICATE_ENTRY ? each.update : Promise.reject(error as Error),
          );
          await rewriteUnchecked(session, { ...each, remove: [], update: rest }, dialect);
        }
      }
    },
    cascades: false,
    triggers: mysqlTriggers(syntax),
    async counters(session) {
      // MySQL 8 would answer from a cache.
      const [cache] = (await session.run({ sql: `SHOW VARIABLES LIKE '${STATS_EXPIRY}'`, readOnly: true })).rows;
      const read = (): Promise<Result> => session.run({ sql: COUNTERS, readOnly: true });
      const { rows } = await (cache ? withSetting(session, STATS_EXPIRY, '0', read) : read());
      return rows.map(({ home, name, last }) => ({ path: [home, name], last }) as Counter);
    },
    async setCounters(session, counters) {
      for (const { path, last } of counters) {
        const sql = `ALTER TABLE ${path.map((part) => syntax.quote(part)).join('.')} AUTO_INCREMENT = ${BigInt(last) + 1n}`;
        // The counter is past the table's rows in any case.
        await withSetting(session, 'lock_wait_timeout', '10', () => session.run({ sql })).catch(
          (error: { errno?: number }) => (error.errno === COMMAND_DENIED ? undefined : Promise.reject(error as Error)),
        );
      }
    },
    records,
  };
}
