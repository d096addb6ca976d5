import { type DataSource, MigrationExecutor, type QueryRunner } from 'typeorm';
import { DataLossDetector } from '../../dialect/data-loss-detector';
import { dialectsOf } from '../../dialect/dialects';
import { overrideMethods } from '../../support/override-methods';

type Send = (sql: string, ...rest: unknown[]) => Promise<unknown>;

/** What `synchronize` would do that loses data, if anything. */
export async function lossBySynchronize(dataSource: DataSource): Promise<string | undefined> {
  const detector = await DataLossDetector.of(dataSource);
  if (detector.isEmpty) return undefined;
  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  for (const { query } of upQueries) {
    const loss = detector.lossIn(query);
    if (loss) return loss;
  }
  return undefined;
}

/** Runs `migrate`, and stops it before a statement that loses data. Gives what that statement would have done. */
export async function lossByMigrations(
  dataSource: DataSource,
  migrate: () => Promise<unknown>,
): Promise<string | undefined> {
  // Where a stopped migration would stay half done, it is first tried with its writes held back.
  const { commitsSchemaChanges } = dialectsOf(dataSource.options).guard;
  const foreseen = commitsSchemaChanges && (await firstLoss(dataSource, () => rehearse(dataSource), true));
  return foreseen || firstLoss(dataSource, migrate, false);
}

async function rehearse(dataSource: DataSource): Promise<void> {
  const runner = dataSource.createQueryRunner('master');
  try {
    for (const { instance } of await new MigrationExecutor(dataSource, runner).getPendingMigrations()) {
      // It may fail for want of what it has not really written. The real run is watched too.
      await Promise.allSettled([(async () => void (await instance?.up(runner)))()]);
    }
  } catch {
    // There is no table of migrations yet, or the real run will fail in the same way.
  } finally {
    await runner.release();
  }
}

async function firstLoss(
  dataSource: DataSource,
  work: () => Promise<unknown>,
  isRehearsal: boolean,
): Promise<string | undefined> {
  const detector = await DataLossDetector.of(dataSource);
  if (isRehearsal && detector.isEmpty) return undefined;
  let loss: string | undefined;
  const watch = (send: Send): Send => {
    return async (sql, ...rest) => {
      const isUndoing = /^\s*(?:rollback|pragma)\b/i.test(sql);
      // Once stopped, a migration that catches the error must not go on and commit.
      if (!isUndoing && (loss ??= detector.lossIn(sql))) throw new Error(`It was stopped before it could ${loss}`);
      if (!isRehearsal || /^[\s(]*(?:select|show|describe)\b/i.test(sql)) return send(sql, ...rest);
      return rest[1] ? { records: [], raw: [], affected: 0 } : [];
    };
  };
  const stop = watchRunners(dataSource, watch);
  try {
    await work();
  } catch (error) {
    if (!loss) throw error;
  } finally {
    stop();
  }
  return loss;
}

function watchRunners({ driver }: DataSource, watch: (send: Send) => Send): () => void {
  const restores = new Map<object, () => void>();
  const create = driver.createQueryRunner.bind(driver);
  const createQueryRunner = (mode: 'master' | 'slave'): QueryRunner => {
    const runner = create(mode);
    if (!restores.has(runner))
      restores.set(runner, overrideMethods(runner, { query: watch(runner.query.bind(runner) as Send) }));
    return runner;
  };
  restores.set(driver, overrideMethods(driver, { createQueryRunner }));
  return () => restores.forEach((restore) => restore());
}
