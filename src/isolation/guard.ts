import { basename } from 'node:path';
import type { DataSource } from 'typeorm';
import { engineOf } from '../engine';
import { FixtureError } from '../errors';

const TEST_WORDS = ['test', 'tests', 'testing', 'spec', 'e2e', 'ci'];

interface Target {
  /** The name, or the path of an SQLite file. */
  readonly name: string | undefined;
  readonly inMemory: boolean;
  readonly looksLikeTest: boolean;
}

interface Location {
  database?: unknown;
  url?: string;
  location?: string;
  autoSave?: boolean;
  driver?: unknown;
  replication?: { master: Location };
  extra?: { database?: string; connectionString?: string };
}

const targets = new WeakMap<object, Target>();

/** Refuses a database that may hold data which someone wants to keep. `action` is what was asked, as in `clear()`. */
export function guardTestDatabase(
  dataSource: Pick<DataSource, 'options'>,
  allowDatabase: string | undefined,
  action: string,
): void {
  guardWrite(dataSource, allowDatabase, action);
  const target = targetOf(dataSource);
  if (target.inMemory || target.looksLikeTest || isAllowed(target, allowDatabase)) return;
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

function allowHint({ name }: Target): string {
  return name
    ? `If you mean this database, pass allowDatabase: ${JSON.stringify(name)}.`
    : 'Name the database in the options of the DataSource.';
}

function isAllowed({ name }: Target, allowDatabase: string | undefined): boolean {
  return name !== undefined && (allowDatabase === name || allowDatabase === basename(name));
}

function targetOf({ options }: Pick<DataSource, 'options'>): Target {
  let target = targets.get(options);
  if (!target) {
    const name = databaseNameOf(options);
    const inMemory = name === ':memory:';
    target = { name, inMemory, looksLikeTest: hasTestWord(basename(name ?? '')) };
    targets.set(options, target);
  }
  return target;
}

function hasTestWord(name: string): boolean {
  const spaced = name.replace(
    /(?<=[\p{Ll}\d])(?=\p{Lu}\p{Ll})|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu,
    ' ',
  );
  // A worker's number may follow the word, as in app_test2.
  return spaced.split(/[^\p{L}\d]+/u).some((word) => TEST_WORDS.includes(word.toLowerCase().replace(/\d+$/, '')));
}

/** The database that the driver will really open, or `:memory:`. */
export function databaseNameOf(options: DataSource['options']): string | undefined {
  const given = options as Location;
  if (options.type === 'sqljs') return given.autoSave && given.location ? given.location : ':memory:';
  const engine = engineOf(options);
  if (engine === 'sqlite') {
    const file = String(given.database);
    return file === '' || /^file::memory:|^file:.*[?&]mode=memory\b/.test(file) ? ':memory:' : file;
  }
  const { url, database } = given.replication?.master ?? given;
  const named = typeof database === 'string' && database !== '' ? database : undefined;
  // pg lets a connection string win over everything else. With mysql2 it is `extra`, and then the URL.
  if (engine === 'mysql') return given.extra?.database ?? nameInUrl(url) ?? named;
  const name = nameInUrl(given.extra?.connectionString ?? url) ?? given.extra?.database ?? named;
  if (name) return name;
  return isPglite(given.driver) ? ':memory:' : process.env.PGDATABASE;
}

function nameInUrl(url: string | undefined): string | undefined {
  const path = /^[^/]*\/\/(?:[^?]*@)?[^/?]*\/([^?#/@]+)(?:[?#]|$)/.exec(url ?? '')?.[1];
  try {
    return path && decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** PGlite runs inside this process, behind a stand-in for pg's pool. */
function isPglite(driver: unknown): boolean {
  let pool: unknown = (driver as { Pool?: unknown } | undefined)?.Pool;
  for (; typeof pool === 'function'; pool = Object.getPrototypeOf(pool)) if (/pglite/i.test(pool.name)) return true;
  return false;
}
