export { define, type Definition } from './define';
export type { ErrorCode } from './error-codes';
export { FixtureError } from './errors';
export { createFixtures } from './fixtures';
export { workerDatabase } from './isolation/worker-database';
export type { FixtureName, FixtureNames } from './name-types';
export type { FixturesOptions } from './options';
export type { Fixtures, Selector } from './types';
export type { Attributes, Overrides } from './value-types';
