import { type DataSource, EntitySchema } from 'typeorm';
import { createFixtures, type Fixtures } from '../../src';
import { openDatabase, type TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { rowCounts } from '../support/forum';

/**
 * For tests that each need a schema of their own. The function that it gives runs the statements on an empty database.
 * Each of the `mapped` tables has an entity that knows only of a column `id`.
 */
export function useTables(engine: TestEngine) {
  let opened: { dataSource: DataSource; fixtures: Fixtures } | undefined;
  afterEach(async () => {
    await opened?.fixtures.close();
    await opened?.dataSource.destroy();
    opened = undefined;
  });
  return async (mapped: string, statements: string[]) => {
    const columns = { id: { type: Number, primary: true } };
    const entities = mapped.split(' ').map((name) => new EntitySchema({ name, columns }));
    const dataSource = await openDatabase(engine, entities, { synchronize: false });
    const fixtures = createFixtures({ dataSource, path: folderWith({ [`${entities[0]!.options.name}.yml`]: '{}' }) });
    opened = { dataSource, fixtures };
    const query = (sql: string): Promise<any[]> => dataSource.query(sql);
    for (const sql of statements) await query(sql);
    return { dataSource, fixtures, query, counts: (tables = mapped) => rowCounts({ query }, tables) };
  };
}

/** Inserts the rows 1 to `length`, each of which refers to the one before. */
export function chain(table: string, length: number) {
  const rows = Array.from({ length }, (_, at) => `(${at + 1}, ${at || 'NULL'})`);
  return `INSERT INTO ${table} VALUES ${rows.join(', ')}`;
}
