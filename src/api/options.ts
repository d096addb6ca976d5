import { fileURLToPath } from 'node:url';
import { isDate } from 'node:util/types';
import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import type { CaptureOptions } from './capture-options';
import { type Definition, isDefinition } from './define';
import { FixtureError } from '../support/errors';
import { suggest } from '../support/suggest';

export interface FixturesOptions {
  /** A DataSource, or a function that gives one. It is initialised on first use if need be. */
  readonly dataSource: DataSource | (() => DataSource | Promise<DataSource>);
  /** Folders or files of fixtures. By default `fixtures`, else `test/fixtures`. */
  readonly path?: string | URL | readonly (string | URL)[];
  /** Records made with `define`. */
  readonly definitions?: readonly Definition[];
  /** Values and helpers for templates. */
  readonly locals?: Readonly<Record<string, unknown>>;
  /** The instant that the time helpers count from. By default the time of first use. */
  readonly now?: Date | string | number;
  /** Who picks a generated key that a fixture leaves out. By default `'stable'`: a hash of table and label. */
  readonly ids?: 'stable' | 'database';
  /** A floor for the ids that the database generates. */
  readonly startIdsFrom?: number;
  /** Whether entity listeners and subscribers run. By default they do. */
  readonly hooks?: boolean;
  /** More names for entities: `{ staff: Employee }`. */
  readonly aliases?: Readonly<Record<string, EntityTarget<ObjectLiteral>>>;
  /** Lists that go through a join entity: `{ 'User.groups': 'memberships.group' }`. */
  readonly through?: Readonly<Record<string, string>>;
  /** The name of a database to accept although it does not look like a test database. */
  readonly allowDatabase?: string;
  /** Whether each parallel test worker gets its own copy of the database. By default they share it. */
  readonly databasePerWorker?: boolean;
  /** Whether every other DataSource of this process on the same database shares the scopes. By default they commit. */
  readonly joinDataSources?: boolean;
  /** Whether each id generator goes back, when a scope ends, to where it stood when that scope began. */
  readonly resetIds?: boolean;
  /** Whether a required column or parent that a record leaves out is made up, as `create(Entity)` does. */
  readonly fill?: boolean;
  /** Your faker, for files in the format of typeorm-fixtures-cli. By default the one that the project has installed. */
  readonly faker?: object;
  /** Labels, sanitisers and ignored entities for everything that writes fixture files. */
  readonly capture?: CaptureOptions;
  /** The trace level, from 0 to 3. The variable FIXTURES_VERBOSE sets it too. */
  readonly verbose?: 0 | 1 | 2 | 3;
}

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isPath = (value: unknown): boolean =>
  (typeof value === 'string' && value !== '') || (isObject(value) && 'href' in value);

const RULES: Readonly<Record<keyof FixturesOptions, Rule>> = {
  dataSource: [
    'a DataSource, or a function that gives one',
    (value) => typeof value === 'function' || isDataSource(value),
  ],
  path: ['a folder or file, or a list of them', (value) => [value].flat().every(isPath)],
  definitions: ['a list of what define() returns', (value) => Array.isArray(value) && value.every(isDefinition)],
  locals: ['an object', isObject],
  now: [
    'a valid date',
    (value) => (isDate(value) || !isObject(value)) && !Number.isNaN(new Date(value as Date).getTime()),
  ],
  ids: ["'stable' or 'database'", (value) => value === 'stable' || value === 'database'],
  startIdsFrom: ['a whole number from 1', (value) => Number.isSafeInteger(value) && (value as number) >= 1],
  hooks: ['true or false', (value) => typeof value === 'boolean'],
  aliases: ['an object of entities', (value) => isObject(value) && Object.values(value).every(Boolean)],
  through: [
    'an object of paths',
    (value) => isObject(value) && Object.values(value).every((each) => typeof each === 'string'),
  ],
  allowDatabase: ["a database's name", (value) => typeof value === 'string'],
  databasePerWorker: ['true or false', (value) => typeof value === 'boolean'],
  joinDataSources: ['true or false', (value) => typeof value === 'boolean'],
  resetIds: ['true or false', (value) => typeof value === 'boolean'],
  fill: ['true or false', (value) => typeof value === 'boolean'],
  faker: [
    "an instance of faker, as in import { faker } from '@faker-js/faker'",
    (value) => isObject(value) && 'seed' in value && 'helpers' in value,
  ],
  capture: ['an object', isObject],
  verbose: ['0, 1, 2 or 3', (value) => [0, 1, 2, 3].includes(value as number)],
};

/** By shape, because a project can hold two copies of TypeORM. */
export function isDataSource(value: unknown): value is DataSource {
  // Its driver has options and makes query runners too.
  return isObject(value) && 'options' in value && 'createQueryRunner' in value && 'initialize' in value;
}

export function checkOptions(options: FixturesOptions): void {
  if (!isObject(options) || isDataSource(options)) {
    throw new FixtureError('INVALID_OPTION', 'createFixtures takes an object of options.', {
      hints: ['Write createFixtures({ dataSource }).'],
    });
  }
  for (const name of Object.keys(options)) {
    if (Object.hasOwn(RULES, name)) continue;
    throw new FixtureError('INVALID_OPTION', `createFixtures has no option "${name}".`, {
      hints: [suggest(name, Object.keys(RULES), 'options')],
    });
  }
  for (const [name, [expected, accepts]] of Object.entries(RULES)) {
    const value: unknown = options[name as keyof FixturesOptions];
    if ((value === undefined && name !== 'dataSource') || accepts(value)) continue;
    throw new FixtureError('INVALID_OPTION', `The option ${name} must be ${expected}.`);
  }
}

export function pathsOf({ path }: FixturesOptions): string[] | undefined {
  return path === undefined
    ? undefined
    : [path].flat().map((each) => (typeof each === 'string' ? each : fileURLToPath(each)));
}

/** The variable wins, so that one run can be traced without an edit. */
export function traceLevelOf({ verbose = 0 }: FixturesOptions): number {
  const variable = process.env.FIXTURES_VERBOSE?.trim();
  if (!variable) return verbose;
  return /^\d+$/.test(variable) ? Number(variable) : /^(false|no|off)$/i.test(variable) ? 0 : 1;
}
