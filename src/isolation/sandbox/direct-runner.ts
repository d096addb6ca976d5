import type { Driver, QueryRunner } from 'typeorm';

// A registered symbol, so that another copy of this package leaves these runners alone too.
const DIRECT = Symbol.for('typeorm-fixture-graph.direct-runner');

const ignore = (): void => undefined;
const SILENT = { broadcast: ignore, broadcastBeforeQueryEvent: ignore, broadcastAfterQueryEvent: ignore };

/** A runner like `model` with a transaction state of its own. SQLite's drivers hand everyone the same one. */
export function separateRunner(model: QueryRunner): QueryRunner {
  const { driver, stmtCache } = model as unknown as { driver: { queryRunner?: unknown }; stmtCache?: unknown };
  if (driver.queryRunner !== model) return model;
  const runner = new (model.constructor as new (driver: object) => QueryRunner)(driver);
  return stmtCache ? Object.assign(runner, { stmtCache }) : runner;
}

/** A runner for our own statements. It tells no subscriber, since one that queries would wait for it for ever. */
export function directRunner(driver: Driver, connection?: object): QueryRunner {
  const runner = Object.assign(separateRunner(driver.createQueryRunner('master')), {
    broadcaster: SILENT,
    [DIRECT]: true,
  });
  return connection ? Object.assign(runner, { databaseConnection: connection }) : runner;
}

export function isDirect(runner: QueryRunner): boolean {
  return DIRECT in runner;
}
