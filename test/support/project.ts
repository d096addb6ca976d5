import { Client } from 'pg';
import { DataSource } from 'typeorm';
import { createFixtures, type Fixtures, type FixturesOptions } from '../../src';
import { openDatabase, type TestEngine } from './engines';
import { folderWith } from './folder';

type Files = Record<string, string | Uint8Array>;

export interface Project {
  dataSource: DataSource;
  /** Fixtures on these files, or on this folder. They are closed when the test ends. */
  fixtures(files: Files | string, options?: Partial<FixturesOptions>): Fixtures;
  /** The same, with a scope open. */
  scoped(files: Files | string, options?: Partial<FixturesOptions>): Promise<Fixtures>;
  /** Runs SQL whose names are in double quotes, on any engine. */
  query(sql: string): Promise<any[]>;
  /** The number of rows in each table that has any. */
  counts(): Promise<Record<string, number>>;
  /** The statements that reach the database while `work` runs. */
  statementsOf(work: () => Promise<unknown>): Promise<string[]>;
  /** How often `work` waits for the server. An embedded database counts each statement. */
  roundTripsOf(work: () => Promise<unknown>): Promise<number>;
}

/** A database with these entities for the enclosing suite. */
export function useProject(engine: TestEngine, entities: any[], dataSourceOptions = {}): Project {
  const made: Fixtures[] = [];
  const project: Project = {
    dataSource: undefined as any,
    fixtures(files, options) {
      const path = typeof files === 'string' ? files : folderWith(files);
      made.push(createFixtures({ dataSource: project.dataSource, path, ...options }));
      return made.at(-1)!;
    },
    async scoped(files, options) {
      const fixtures = project.fixtures(files, options);
      await fixtures.begin();
      return fixtures;
    },
    query: (sql) => project.dataSource.query(engine.family === 'mysql' ? sql.replaceAll('"', '`') : sql),
    async counts() {
      const counts: Record<string, number> = {};
      for (const { tablePath, tableType } of project.dataSource.entityMetadatas) {
        if (tableType === 'view' || tableType === 'entity-child') continue;
        const [{ n }] = await project.query(`SELECT count(*) AS n FROM "${tablePath.replaceAll('.', '"."')}"`);
        if (Number(n) > 0) counts[tablePath] = Number(n);
      }
      return counts;
    },
    async statementsOf(work) {
      const { logger } = project.dataSource;
      const { logQuery } = logger;
      const statements: string[] = [];
      logger.logQuery = (sql) => void statements.push(sql);
      await work().finally(() => (logger.logQuery = logQuery));
      return statements;
    },
    async roundTripsOf(work) {
      if (engine.name !== 'postgres') return (await project.statementsOf(work)).length;
      const { query } = Client.prototype;
      let count = 0;
      Client.prototype.query = function (...args) {
        count++;
        return query.apply(this, args);
      };
      await work().finally(() => (Client.prototype.query = query));
      return count;
    },
  };
  before(async () => (project.dataSource = await openDatabase(engine, entities, dataSourceOptions)));
  afterEach(async () => {
    for (const fixtures of made.splice(0).reverse()) await fixtures.close();
  });
  after(() => project.dataSource?.destroy());
  return project;
}

/** Fixtures on a DataSource that is never opened, for what needs no database. */
export function offlineFixtures(entities: any[], files: Files | string, options?: Partial<FixturesOptions>) {
  const dataSource = new DataSource({ type: 'postgres', url: 'postgres://127.0.0.1:1/unopened_test', entities });
  return createFixtures({ dataSource, path: typeof files === 'string' ? files : folderWith(files), ...options });
}
