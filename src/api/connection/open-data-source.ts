import { inspect } from 'node:util';
import type { DataSource } from 'typeorm';
import { databaseNameOf } from '../../dialect/database-name';
import { DataLossDetector } from '../../dialect/data-loss-detector';
import { readOnlyCopy } from '../../dialect/read-only';
import { FixtureError, messageOf } from '../../support/errors';
import { guardAgainstLoss } from '../../isolation/guard/guard';
import { lossByMigrations, lossBySynchronize } from '../../isolation/guard/keep-data';
import { overrideMethods } from '../../support/override-methods';

/** The methods that `initialize()` calls. Standing in for them leaves TypeORM's order, and the user's options, alone. */
interface Steps {
  buildMetadatas(): Promise<void>;
  synchronize(): Promise<void>;
  runMigrations(...options: unknown[]): Promise<unknown>;
}

/** The last build of each DataSource's metadata that we made, with the options that it was made from. */
const builds = new WeakMap<DataSource, { settings: unknown[]; done: Promise<void> }>();

/** Gives a DataSource its entity metadata without connecting, so that arguments can be checked first. */
export async function describeEntities(dataSource: DataSource): Promise<void> {
  if (dataSource.isInitialized) return;
  if (!isDescribed(dataSource)) {
    const done = (dataSource as unknown as Steps).buildMetadatas();
    builds.set(dataSource, { settings: settingsOf(dataSource), done });
    done.catch(() => builds.delete(dataSource));
  }
  await builds.get(dataSource)!.done;
}

/** Initialises a DataSource as its options say. Unless the guard accepts the database, that may drop nothing. */
export async function openToWrite(
  dataSource: DataSource,
  allowDatabase: string | undefined,
  action: string,
): Promise<void> {
  const refuse = guardAgainstLoss(dataSource, allowDatabase, action);
  if (dataSource.options.dropSchema) refuse?.('dropSchema', 'drop every table');
  const own = stepsOf(dataSource);
  const careful: Partial<Steps> | undefined = refuse && {
    async synchronize() {
      const loss = await lossBySynchronize(dataSource);
      if (loss) refuse('synchronize', loss);
      await own.synchronize();
    },
    async runMigrations(...options) {
      const loss = await lossByMigrations(dataSource, () => own.runMigrations(...options));
      if (loss) refuse('migrationsRun', loss);
    },
  };
  // New metadata would need a new catalog. Only on MariaDB does it depend on the server, which may have a uuid type.
  const keepsMetadata = isDescribed(dataSource) && dataSource.options.type !== 'mariadb';
  const kept = { buildMetadatas: () => Promise.resolve(bindActiveRecords(dataSource)) };
  await initialise(dataSource, { ...careful, ...(keepsMetadata && kept) });
  builds.delete(dataSource);
}

/**
 * Runs `work` on a DataSource for the same database: `given` if it is initialised, and otherwise a copy that neither
 * synchronises, migrates nor drops. Only an empty database in memory gets its tables.
 */
export async function openToRead<T>(given: DataSource, work: (dataSource: DataSource) => Promise<T>): Promise<T> {
  if (given.isInitialized) return work(given);
  const copy = readOnlyCopy(given);
  const own = stepsOf(copy);
  let isBlank: boolean | undefined;
  const needsTables = async (): Promise<boolean> =>
    (isBlank ??= databaseNameOf(given.options) === ':memory:' && (await DataLossDetector.of(copy)).isEmpty);
  await initialise(copy, {
    synchronize: async () => ((await needsTables()) ? own.synchronize() : undefined),
    runMigrations: async (...options) => (await needsTables()) && own.runMigrations(...options),
  });
  try {
    return await work(copy);
  } finally {
    await copy.destroy();
  }
}

/** A class that extends BaseEntity queries through whichever DataSource built its metadata last. */
export function bindActiveRecords(dataSource: DataSource): void {
  for (const { target } of dataSource.entityMetadatas)
    (target as { useDataSource?(dataSource: DataSource): void }).useDataSource?.(dataSource);
}

async function initialise(dataSource: DataSource, steps: Partial<Steps>): Promise<void> {
  const restore = overrideMethods(dataSource, steps);
  try {
    await dataSource.initialize();
  } catch (error) {
    throw error instanceof FixtureError ? error : connectionFailure(error, dataSource);
  } finally {
    restore();
  }
}

function stepsOf(dataSource: DataSource): Omit<Steps, 'buildMetadatas'> {
  const steps = dataSource as unknown as Steps;
  return { synchronize: steps.synchronize.bind(steps), runMigrations: steps.runMigrations.bind(steps) };
}

function settingsOf({ options }: DataSource): unknown[] {
  return Object.values(options).flat();
}

function isDescribed(dataSource: DataSource): boolean {
  const [then, now] = [builds.get(dataSource)?.settings, settingsOf(dataSource)];
  return then?.length === now.length && then.every((setting, index) => Object.is(setting, now[index]));
}

export function connectionFailure(cause: unknown, { options }: DataSource): FixtureError {
  const { password, url } = options as { password?: unknown; url?: string };
  const secrets = [password, /^[^:]+:\/\/[^:]*:(.+)@/.exec(url ?? '')?.[1]].filter(
    (each) => typeof each === 'string' && each !== '',
  ) as string[];
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(cause));
  return new FixtureError('CONNECTION_FAILED', `The DataSource could not be initialised: ${message}`, {
    cause: secrets.some((secret) => inspect(cause).includes(secret)) ? undefined : cause,
    hints: ['Check that the database is running, and that the options of the DataSource are right.'],
  });
}
