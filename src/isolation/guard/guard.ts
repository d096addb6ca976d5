import { basename } from 'node:path';
import type { DataSource } from 'typeorm';
import { databaseNameOf } from '../../dialect/database-name';
import { dialectsOf } from '../../dialect/dialects';
import { FixtureError } from '../../support/errors';
import { isWorkerName } from '../workers/worker-name';

const TEST_WORDS = ['test', 'tests', 'testing', 'spec', 'e2e', 'ci'];

interface Target {
  /** The name, or the path of an SQLite file. */
  readonly name: string | undefined;
  readonly inMemory: boolean;
  readonly looksLikeTest: boolean;
}

/** Refuses a database that may hold data which someone wants to keep. `action` is what was asked, as in `clear()`. */
export function guardTestDatabase(
  dataSource: Pick<DataSource, 'options'>,
  allowDatabase: string | undefined,
  action: string,
): void {
  guardWrite(dataSource, allowDatabase, action);
  const target = targetOf(dataSource);
  if (isAccepted(target, allowDatabase)) return;
  const summary = target.name
    ? `${action} refuses the database "${target.name}", which does not look like a test database.`
    : `${action} refuses a database whose name the DataSource does not give.`;
  throw new FixtureError('UNSAFE_DATABASE', summary, {
    hints: [`Use one with ${TEST_WORDS.join(', ')} as a word of its name, such as app_test.`, allowHint(target)],
  });
}

/** Refuses to write under NODE_ENV=production, unless the database is allowed by name. */
export function guardWrite(
  dataSource: Pick<DataSource, 'options'>,
  allowDatabase: string | undefined,
  action: string,
): void {
  if (process.env.NODE_ENV !== 'production') return;
  const target = targetOf(dataSource);
  if (isAllowed(target, allowDatabase)) return;
  const database = target.name ? `the database "${target.name}"` : 'the database';
  throw new FixtureError('UNSAFE_DATABASE', `${action} refuses to write to ${database} under NODE_ENV=production.`, {
    hints: [allowHint(target)],
  });
}

/**
 * Gives nothing if every database of the entities is one for tests. Otherwise it gives the function that refuses
 * an option of the DataSource, for what that option would do.
 */
export function guardAgainstLoss(
  dataSource: Pick<DataSource, 'options' | 'entityMetadatas'>,
  allowDatabase: string | undefined,
  action: string,
): ((option: string, loss: string) => never) | undefined {
  const entities = dialectsOf(dataSource.options).guard.reachesOtherDatabases ? dataSource.entityMetadatas : [];
  const others = entities.flatMap(({ database }) => (database ? targetNamed(database) : []));
  const target = [targetOf(dataSource), ...others].find((each) => !isAccepted(each, allowDatabase));
  if (!target) return undefined;
  const database = target.name ? `the database "${target.name}"` : 'a database whose name the DataSource does not give';
  return (option, loss) => {
    const summary = `${action} refuses the option ${option} on ${database}, which does not look like a test database.`;
    throw new FixtureError('UNSAFE_DATABASE', summary, {
      hints: [
        `It would ${loss}.`,
        `Turn ${option} off for this database, or make that change yourself first.`,
        allowHint(target),
      ],
    });
  };
}

function isAccepted(target: Target, allowDatabase: string | undefined): boolean {
  return target.inMemory || target.looksLikeTest || isAllowed(target, allowDatabase);
}

function allowHint({ name }: Target): string {
  return name
    ? `If you mean this database, pass allowDatabase: ${JSON.stringify(name)}.`
    : 'Name the database in the options of the DataSource.';
}

function isAllowed({ name }: Target, allowDatabase: string | undefined): boolean {
  if (name === undefined || allowDatabase === undefined) return false;
  return allowDatabase === name || allowDatabase === basename(name) || isWorkerName(name, allowDatabase);
}

function targetOf({ options }: Pick<DataSource, 'options'>): Target {
  return targetNamed(databaseNameOf(options));
}

function targetNamed(name: string | undefined): Target {
  return { name, inMemory: name === ':memory:', looksLikeTest: hasTestWord(basename(name ?? '')) };
}

function hasTestWord(name: string): boolean {
  const spaced = name.replace(/(?<=\d)(?=\p{Lu}\p{Ll})|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ');
  // A worker's number may follow the word, as in app_test2.
  return spaced.split(/[^\p{L}\d]+/u).some((word) => TEST_WORDS.includes(word.toLowerCase().replace(/\d+$/, '')));
}
