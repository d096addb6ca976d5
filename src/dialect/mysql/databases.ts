import type { DatabaseDialect, ServerDialect } from '../contracts/database-dialect';
import { type Location, masterOf, nameInUrl } from '../location';
import { copyDatabase } from './copy';
import { socketOf } from './drivers';

type Row = Record<string, string>;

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
  copy: copyDatabase,
  metadataColumns: ['database', 'schema'],
  unref: (connection) => void socketOf(connection).unref(),
  hintFor: () => 'The database must exist, and the user must be allowed to create and drop databases named after it.',
};

export const mysqlDatabases: DatabaseDialect = {
  nameIn(options) {
    const { url, database } = masterOf(options as Location);
    // With mysql2, `extra` wins over the URL.
    return (options as Location).extra?.database ?? nameInUrl(url) ?? database;
  },
  server,
};
