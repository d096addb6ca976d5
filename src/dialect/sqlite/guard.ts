import type { GuardDialect } from '../contracts/guard-dialect';

export const sqliteGuard: GuardDialect = {
  reachesOtherDatabases: true,
  commitsSchemaChanges: false,
  commentsAndStrings: /--.*|\/\*[^]*?\*\/|'[^']*'|\[[^\]]*\]/,
  async listTables(dataSource) {
    const columns: { name: string; field: string }[][] = [];
    for (const { name } of await dataSource.query<{ name: string }[]>('SELECT name FROM pragma_database_list')) {
      const sql = `SELECT t.name AS name, c.name AS field FROM ${dataSource.driver.escape(name)}.sqlite_master t,
        pragma_table_info(t.name, ?) c WHERE t.type = 'table' AND t.name NOT GLOB 'sqlite_*'`;
      columns.push(await dataSource.query(sql, [name]));
    }
    return columns.flat();
  },
};
