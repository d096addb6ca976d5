import { expect } from 'chai';
import type { EntityManager } from 'typeorm';
import type { Fixtures } from '../../src';
import type { TestEngine } from '../support/engines';
import type { Project } from '../support/project';

export const ID_MODES = ['stable', 'database'] as const;

/** The option for this engine's family. */
export function byFamily<T>(engine: TestEngine, options: Record<TestEngine['family'], T>) {
  return options[engine.family];
}

/** Every row of every table as the driver reads it, in an order that does not depend on the engine. */
export async function rowsOf({ dataSource }: Project) {
  const tables: Record<string, any[]> = {};
  for (const { tablePath, tableType } of dataSource.entityMetadatas) {
    if (tableType === 'view' || tableType === 'entity-child') continue;
    const name = tablePath.split('.').map((part) => dataSource.driver.escape(part));
    const rows: any[] = await dataSource.query(`SELECT * FROM ${name.join('.')}`);
    if (rows.length > 0) tables[tablePath] = rows.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
  }
  return tables;
}

/** Loads the selectors, and checks that they leave the rows that `byHand` leaves. The loaded rows stay. */
export async function loadLikeSave(
  project: Project,
  fixtures: Fixtures,
  selector: string,
  byHand: (manager: EntityManager) => Promise<unknown>,
): Promise<any> {
  const saved = await fixtures.isolate(async () => {
    await byHand(project.dataSource.manager);
    return rowsOf(project);
  });
  expect(saved).not.to.deep.equal({});
  const loaded = await fixtures.load(selector);
  expect(await rowsOf(project)).to.deep.equal(saved);
  return loaded;
}

/** Checks values and classes alike, which chai's own deep equality does not. */
export { deepStrictEqual as expectSame } from 'node:assert';
