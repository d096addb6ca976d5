import type { TestEngine } from '../support/engines';

type Query = (sql: string) => Promise<any[]>;

/** The rows of these tables in a form that can be compared, with every digit that the driver would drop. */
export async function contentsOf(engine: TestEngine, query: Query, tables: string) {
  const contents: Record<string, string[]> = {};
  for (const table of tables.split(' ')) {
    let list = 'whole::text';
    if (engine.family === 'mysql')
      list = (await query(`SHOW COLUMNS FROM ${table}`)).map(({ Field }) => `HEX(CONCAT(\`${Field}\`))`).join();
    if (engine.family === 'sqlite')
      list = (await query(`PRAGMA table_xinfo(${table})`)).map(({ name }) => `quote("${name}"), hex("${name}")`).join();
    contents[table] = (await query(`SELECT ${list} FROM ${table} whole`)).map((row) => JSON.stringify(row)).sort();
  }
  return contents;
}

/** The names of the tables that this package has left in the database. */
export async function ownTables({ family }: TestEngine, query: Query): Promise<string[]> {
  const sql = {
    postgres: 'SELECT tablename AS name FROM pg_tables',
    mysql: 'SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()',
    sqlite: 'SELECT name FROM sqlite_master',
  }[family];
  return (await query(sql)).map(({ name }) => name).filter((name) => name.startsWith('fixture_graph'));
}

/** The messages of the warnings that `work` gives, each after its code. */
export async function warningTexts(work: () => Promise<unknown>) {
  const texts: string[] = [];
  const { emitWarning } = process;
  process.emitWarning = (text, options: any) => void texts.push(`${options.code} ${text}`);
  await work().finally(() => (process.emitWarning = emitWarning));
  return texts;
}
